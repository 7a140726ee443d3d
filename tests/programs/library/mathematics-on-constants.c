// TRUE
#include "test.h"
#include <math.h>
#include <stdlib.h>
int main(void) {
    int exponent;
    assert(pow(3, 4) == 81 && cosf(0) == 1 && ldexp(frexp(12, &exponent), 4) == 12);
    assert(div(-7, 2).quot == -3 && ldiv(-7, 2).rem == -1);
    if (__VERIFIER_nondet_int()) return END;
    assert(sin(1) == sin(1) && sin(1) > 0.841470984 && sin(1) < 0.841470985);
}
