// TRUE --check bounds
#include "test.h"
#include <stdlib.h>
int main(void) {
    size_t huge = -1UL - (__VERIFIER_nondet_uint() & 7);
    char *all = malloc(huge), *more = malloc(huge);
    all[huge - 1] = 1;
    more[0] = 2;
    assert(all[huge - 1] == 1 && !calloc(huge, 2) && !realloc(more, 0) && realloc(0, 0));
    return END;
}
