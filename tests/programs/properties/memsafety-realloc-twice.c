// FALSE --spec memsafety.prp: valid-free: double free
#include <stdlib.h>

int main(void) {
    char *text = malloc(2);
    free(realloc(text, 4));
    free(realloc(text, 8)); // here
}
