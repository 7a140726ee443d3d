// FALSE --check invalid-free: invalid free
// says: the pointer is the start of `small`, which has 8 bytes
#include <stdlib.h>
#include "test.h"

int main(void) {
    char small[8], *buffer = __VERIFIER_nondet_int() ? malloc(64) : small;
    free(buffer); // here
}
