// UNKNOWN --check memory: freeing a pointer from outside
#include <stdlib.h>

char *read_name(void);

int main(void) {
    free(read_name()); // here
}
