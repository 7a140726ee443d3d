// UNKNOWN: not modelled exactly
// It passes natively, where gcc puts the three side by side.
#include <stdlib.h>
#include "test.h"

int main(void) {
    char *first = alloca(16), *second = alloca(16), *third = alloca(16);
    assert(third - second == second - first);
}
