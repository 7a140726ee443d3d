// TRUE --check memory
#include <stdlib.h>
#include "test.h"

struct point { int x, y; };
static const struct point origin = {0, 1};

static int sum(const struct point point, const int extra) { return point.x + point.y + *&extra; }
static int count(int levels) {
    const int own[2] = {levels, levels ? count(levels - 1) : 0};
    return own[1] + 1;
}
int main(void) {
    static const char name[] = "abc";
    struct { const int fixed; int open; } mixed = {1, 2};
    for (int i = 0; i < 2; i++) {
        const struct point point = {i, name[i] ? 1 : (abort(), 0)}, unset;
        mixed.open = sum(point, i) + sum(origin, 0) + (const int[]){1, i}[1];
    }
    assert(count(2) == 3);
    return END;
}
