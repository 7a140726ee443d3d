// FALSE --check bounds: access out of bounds
#include "test.h"
#include <stdio.h>
int main(void) {
    char text[11];
    sprintf(text, "%d", __VERIFIER_nondet_int()); // here
}
