// UNKNOWN: take
#include "test.h"
#include <stdlib.h>
struct node { struct node *next; int value; };
void take(struct node *);
int main(void) {
    struct node *head = 0, *last = 0;
    for (int i = 0; i < 2; i++) {
        struct node *node = malloc(sizeof *node);
        *node = (struct node){head, 1};
        head = node;
        last = last ? last : node;
    }
    take(head); // here
    assert(last->value == 1);
}
