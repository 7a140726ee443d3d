// TRUE --check uninitialized
#include <stdlib.h>
#include <string.h>
#include "test.h"

struct header { unsigned ready : 1, spare : 5; char tag; long length; double ratio; };

static struct header copy(struct header header) { return header; }
static int ignore(int unused, int used) { return used; }
int main(void) {
    struct header first, second, *third = malloc(sizeof *third);
    unsigned flags, bit = __VERIFIER_nondet_uint() % 32, never;
    first.ready = 1;
    first.length = 2;
    second = copy(first);
    memcpy(third, &second, sizeof second);
    third = realloc(third, 2 * sizeof *third);
    flags &= ~(1u << bit);
    never = never + 1;
    double ratio = third->ratio * 2;
    assert(third->ready && ignore(never, third->length) == 2 && !(flags & 1u << bit));
    return END;
}
