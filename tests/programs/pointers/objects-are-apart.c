// TRUE
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
int main(void) {
    char a[8], *b = malloc(8);
    uintptr_t one = (uintptr_t)a, other = (uintptr_t)b;
    assert(one != other && (one + 8 <= other || other + 8 <= one) && a + 7 != b);
    return END;
}
