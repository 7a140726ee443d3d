// TRUE
// says: succeed
// says: `realloc` always moves
#include "test.h"
#include <stdlib.h>
int main(void) {
    char *old = malloc(8), *new = realloc(old, 4);
    assert(new != old);
}
