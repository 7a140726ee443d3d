// TRUE --spec memsafety.prp: valid-memsafety
#include <stdlib.h>
#include "test.h"

struct record { char tag[2]; char rest[6]; };
static char *cache;

int main(void) {
    struct record *record = malloc(sizeof *record);
    cache = malloc(3);
    // Only whole objects have bounds, and a failed assertion only ends the execution.
    record->tag[3] = 1;
    assert(__VERIFIER_nondet_int());
    free(record);
    return 0;
}
