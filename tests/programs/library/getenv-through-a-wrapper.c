// FALSE
#include <stdlib.h>
#include "test.h"

static int is_set(const char *name) { return getenv(name) != 0; }
int main(void) {
    assert(is_set("LINES") || is_set("COLUMNS")); // here
}
