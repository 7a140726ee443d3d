// FALSE --check uninitialized: use of an uninitialized value
#include <stdio.h>

static int find(int levels) {
    if (levels > 0) return find(levels - 1);
}
int main(void) {
    putchar(find(2)); // here
}
