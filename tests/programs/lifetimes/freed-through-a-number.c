// FALSE --check use-after-free: use after free
#include <stdlib.h>
#include "test.h"

int main(void) {
    char *text = malloc(4);
    unsigned long key = __VERIFIER_nondet_uint() % 2, hidden = (unsigned long)text ^ key;
    free((void *)(hidden ^ key));
    *text = 0; // here
}
