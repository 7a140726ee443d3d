// FALSE --check leak: memory leak
// says: the last pointer to an allocation of 5 bytes is lost here
// says: allocated at overwritten.c:7
#include <stdlib.h>

int main(void) {
    char *name = malloc(5), *alias = name;
    name = malloc(6);
    alias = name; // here
    free(alias);
}
