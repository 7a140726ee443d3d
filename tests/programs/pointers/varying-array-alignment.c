// FALSE
#include "test.h"
#include <stdint.h>
int main(void) {
    short varying[1 + (__VERIFIER_nondet_uint() & 1)];
    assert((uintptr_t)varying % 4 == 0); // here
}
