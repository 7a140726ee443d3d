// TRUE --data-model ILP32
// A number that the program made of an address leads to its object, which need not have escaped.
#include "test.h"
#include <stdint.h>
void take(int *);
int main(void) {
    int given = 0, pair[2] = {0, 0};
    take(&given);
    unsigned long long wide = (uintptr_t)pair;
    for (int *p = (int *)(uintptr_t)wide, count = 0; count < 2; count++) *p++ = 1;
    assert(pair[0] == 1 && pair[1] == 1);
    return END;
}
