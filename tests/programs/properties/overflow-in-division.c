// FALSE --spec overflow.prp
#include <test.h>
int main(void) {
    return __VERIFIER_nondet_int() % __VERIFIER_nondet_int(); // here
}
