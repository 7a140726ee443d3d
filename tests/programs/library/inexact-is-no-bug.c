// UNKNOWN: sin
#include <test.h>
#include <math.h>
int main(void) {
    assert(sin(__VERIFIER_nondet_int()) < 2);
}
