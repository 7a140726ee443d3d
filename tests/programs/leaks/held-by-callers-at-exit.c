// TRUE --check leak
#include <stdlib.h>
#include "test.h"

struct box { char *content; };

static struct box wrap(void) { return (struct box){malloc(1)}; }
static int descend(int levels) {
    char *own = malloc(1), *room[levels + 1];
    room[levels] = malloc(2);
    if (levels == 0) exit(0);
    return descend(levels - 1);
}
static void use(int value, char *text, struct box box) {}
int main(void) {
    struct box box = wrap();
    if (__VERIFIER_nondet_int()) use(descend(2), malloc(1), wrap());
    free(box.content);
    return END;
}
