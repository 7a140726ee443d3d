// FALSE --check leak: memory leak
// says: 3 allocations are lost in all
#include <stdlib.h>

struct node { struct node *next; };
static struct node *ring;

int main(void) {
    ring = malloc(sizeof *ring);
    ring->next = ring;
    for (int i = 0; i < 2; i++) {
        struct node *node = malloc(sizeof *node);
        node->next = ring->next;
        ring->next = node;
    }
    ring = 0; // here
}
