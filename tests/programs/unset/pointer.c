// FALSE --check uninitialized: use of an uninitialized value
#include <stdlib.h>

struct node { struct node *next; int key; };

int main(void) {
    struct node *node = malloc(sizeof *node);
    node->next->key = 1; // here
}
