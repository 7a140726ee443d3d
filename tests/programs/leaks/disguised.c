// UNKNOWN --check leak: held as a mere number
#include <stdlib.h>
#include "test.h"

static unsigned long key, hidden;

int main(void) {
    key = __VERIFIER_nondet_uint();
    hidden = (unsigned long)malloc(4) ^ key; // here
}
