// TRUE --check memory
#include <stdlib.h>
#include "test.h"

static int walk(int levels) {
    if (levels == 0) return 0;
    int *own = alloca(sizeof *own);
    *own = levels;
    return walk(levels - 1) + *own;
}
int main(void) {
    assert(walk(2) == 3);
    return END;
}
