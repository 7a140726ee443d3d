// TRUE --check leak
#include <stdlib.h>
#include "test.h"

struct node { struct node *next; char *parts[2]; };
static struct node *list;
static unsigned long tagged;
static char *inside, **table;

int main(void) {
    for (int i = 0; i < 3 && __VERIFIER_nondet_int(); i++) {
        struct node *node = calloc(1, sizeof *node);
        node->next = list;
        node->parts[i % 2] = malloc(1);
        list = node;
    }
    tagged = (unsigned long)malloc(8) | 1;
    inside = (char *)malloc(8) + 5;
    table = calloc(40, sizeof *table);
    table[39] = malloc(1);
    return END;
}
