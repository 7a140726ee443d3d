// FALSE --check use-after-free: use after scope
#include <stdlib.h>

static char *first;

static void fill(void) {
    for (int i = 0; i < 3; i++) {
        char *piece = alloca(2);
        if (!first) first = piece;
        *first = *piece = 0;
    }
}
int main(void) {
    fill();
    return *first; // here
}
