// FALSE --check memory: use after free
// says: read of 4 bytes at offset 8 of an allocation of 16 bytes
// says: allocated at freed-node.c:12, called at freed-node.c:16
// says: freed at freed-node.c:18
#include <stdlib.h>
#include "test.h"

struct node { struct node *next; int key; };

static struct node *make(struct node *next) {
    // The explanation leads through this wrapper.
    struct node *node = malloc(sizeof *node);
    return *node = (struct node){next, 1}, node;
}
int main(void) {
    struct node *list = make(make(0)), *second = list->next;
    if (__VERIFIER_nondet_int() == 7)
        free(second);
    return list->next->key; // here
}
