// TRUE
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
struct node { uintptr_t link; int value; };
int main(void) {
    struct node *head = 0;
    for (int i = 1; i <= 3; i++) {
        struct node *node = malloc(sizeof *node);
        *node = (struct node){(uintptr_t)head, i};
        if (head) head->link ^= (uintptr_t)node;
        head = node;
    }
    struct node *second = (struct node *)head->link;
    struct node *third = (struct node *)(second->link ^ (uintptr_t)head);
    assert(second->value == 2 && third->value == 1);
    return END;
}
