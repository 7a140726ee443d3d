// FALSE --check uninitialized: use of an uninitialized value
#include <stdlib.h>

int main(void) {
    int table[4] = {0}, *indices = realloc(calloc(2, sizeof(int)), 3 * sizeof(int));
    table[indices[1] & 3] = 1;
    table[indices[2] & 3] = 1; // here
}
