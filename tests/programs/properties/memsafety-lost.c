// FALSE --spec memsafety.prp: valid-memtrack: memory leak
#include <stdlib.h>

int main(void) {
    char *text = malloc(2);
    text = 0; // here
    abort();
}
