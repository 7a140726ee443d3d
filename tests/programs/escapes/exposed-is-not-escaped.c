// TRUE
#include "test.h"
#include <stdint.h>
void point(int **);
int main(void) {
    int x = 1, *p = 0;
    _Alignas(8) char pool[24];
    int **slot = (int **)(((uintptr_t)(pool + 1) + 7) & ~(uintptr_t)7);
    *slot = &x;
    point(&p);
    if (p) *p = 2;
    assert(**slot == 1);
    return END;
}
