// FALSE --check use-after-free: use after free
#include <stdlib.h>

int main(void) {
    char *text = malloc(4), *cursor = text + 1;
    text = realloc(text, 64);
    *cursor = 'x'; // here
}
