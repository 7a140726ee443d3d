// FALSE --check invalid-free: invalid free
// says: the pointer is at offset 1 of an allocation of 4 bytes
#include <stdlib.h>

int main(void) {
    char *text = malloc(4);
    free(++text); // here
}
