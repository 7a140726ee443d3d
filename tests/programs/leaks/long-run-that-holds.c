// TRUE --check leak
#include <stdlib.h>
#include "test.h"

static char *make(int size) { return calloc(size, 1); }
static int wait(void) {
    for (int i = 0; i < 300; i++) {}
    return 0;
}
static void drop(int unused, char *text) { free(text); }
int main(void) {
    // The search comes while only an intermediate value holds the allocation.
    drop(wait(), make(1));
    return END;
}
