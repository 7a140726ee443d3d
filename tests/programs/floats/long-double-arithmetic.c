// UNKNOWN: long double arithmetic
#include <test.h>
int main(void) {
    long double x = __VERIFIER_nondet_int();
    assert(x + 0x1p-30L != x); // here
}
