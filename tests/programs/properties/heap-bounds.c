// FALSE --check bounds
#include <stdlib.h>
int main(void) {
    int *cells = malloc(3 * sizeof(int));
    cells[2] = 0;
    cells[3] = 0; // here
}
