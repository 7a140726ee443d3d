// UNKNOWN: depends on `getenv`
#include <stdlib.h>
#include "test.h"

static int is_set(const char *name) { return getenv(name) != 0; }
int main(void) {
    assert(is_set("LINES") == (getenv("LINES") != 0));
}
