// UNKNOWN: the address of
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
int main(void) {
    void *old = malloc(8);
    uintptr_t number = (uintptr_t)old;
    free(old);
    assert((uintptr_t)malloc(8) != number);
}
