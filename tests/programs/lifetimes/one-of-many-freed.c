// TRUE --check memory,leak
#include <stdlib.h>
#include "test.h"

int main(void) {
    int *cells[3];
    for (int i = 0; i < 3; i++) cells[i] = calloc(1, sizeof(int));
    unsigned gone = __VERIFIER_nondet_uint() % 3;
    free(cells[gone]);
    for (unsigned i = 0; i < 3; i++)
        if (i != gone) ++*cells[i], free(cells[i]);
    free(0);
    return END;
}
