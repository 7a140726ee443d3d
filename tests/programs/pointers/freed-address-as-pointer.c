// UNKNOWN: the address of
#include "test.h"
#include <stdlib.h>
int main(void) {
    void *old = malloc(8);
    free(old);
    assert(malloc(8) != old);
}
