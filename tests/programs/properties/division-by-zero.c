// FALSE --check division-by-zero
#include <test.h>
int main(void) {
    double infinite = 1 / 0.0;
    return 1 % __VERIFIER_nondet_int(); // here
}
