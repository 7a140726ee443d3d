// TRUE
// says: out of bounds
#include "test.h"
#include <stdlib.h>
int main(void) {
    int *cells[2];
    for (int i = 0; i < 2; i++) *(cells[i] = malloc(sizeof(int))) = 7;
    cells[0][__VERIFIER_nondet_int() | 1] = 1;
    assert(*cells[0] == 7 && *cells[1] == 7);
    return END;
}
