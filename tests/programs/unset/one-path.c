// FALSE --check uninitialized: use of an uninitialized value
// says: the uninitialized contents of status (one-path.c:7)
#include "test.h"

static int pass(int value) { return value + 1; }
int main(void) {
    int status;
    if (__VERIFIER_nondet_int()) status = 0;
    int (*through)(int) = pass;
    if (through(status) > 2) return 1; // here
}
