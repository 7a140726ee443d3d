// FALSE --check bounds: access out of bounds
#include "test.h"
#include <stdio.h>
int main(void) {
    char text[6];
    sprintf(text, "%.1f", (__VERIFIER_nondet_int() & 4095) / 4.0); // here
}
