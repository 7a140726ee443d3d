// FALSE --spec memsafety.prp: valid-deref: access through a wild pointer
#include <stdlib.h>

struct node { struct node *next; int key; };

int main(void) {
    struct node *node = malloc(sizeof *node);
    if (node->next) node->next->key = 1; // here
    free(node);
}
