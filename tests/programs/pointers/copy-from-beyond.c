// FALSE
#include "test.h"
#include <string.h>
int main(void) {
    char from[4] = {0}, to[200];
    memcpy(to, from, 5 + (__VERIFIER_nondet_uint() & 127));
    assert(to[4] == 0); // here
}
