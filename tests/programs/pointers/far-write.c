// FALSE --check bounds: access out of bounds
// A pointer keeps its object however far it moves, also on its way through the heap.
#include "test.h"
#include <stdlib.h>
struct holder { char *at; };
int main(void) {
    struct holder *holder = malloc(sizeof *holder);
    char *first = malloc(8), *second = malloc(8);
    holder->at = (__VERIFIER_nondet_int() ? first : second) + 100000000;
    *holder->at = 1; // here
}
