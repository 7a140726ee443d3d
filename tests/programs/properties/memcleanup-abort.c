// FALSE --spec memcleanup.prp: valid-memcleanup: memory not freed
// says: an allocation of 2 bytes is not freed
#include <stdlib.h>
#include "test.h"

static char *text;

int main(void) {
    text = malloc(2);
    if (__VERIFIER_nondet_int()) abort(); // here
    free(text);
}
