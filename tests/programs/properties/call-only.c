// TRUE --spec call.prp
#include <test.h>
void forbidden(void) {}
int main(void) {
    int x = __VERIFIER_nondet_int();
ERROR:
    assert(x);
    if (!x) forbidden();
}
