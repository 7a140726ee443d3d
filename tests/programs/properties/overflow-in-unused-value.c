// FALSE --spec overflow.prp
#include <test.h>
int main(void) {
    int x = __VERIFIER_nondet_int(), y = __VERIFIER_nondet_int();
    x - y; // here
}
