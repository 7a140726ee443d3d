// TRUE --check leak --entry make
// says: stored in outside memory
#include <stdlib.h>

char *make(char **second) {
    *second = malloc(2);
    return malloc(1);
}
