// TRUE --spec memcleanup.prp
#include <stdlib.h>
#include "test.h"

int main(void) {
    char *text = malloc(2);
    __VERIFIER_assume(__VERIFIER_nondet_int());
    free(text);
    exit(1);
}
