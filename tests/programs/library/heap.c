// TRUE
#include <test.h>
#include <stdlib.h>
struct node { int value; struct node *next; };
int main(void) {
    struct node *list = 0;
    for (int i = 0; i < 3; i++) {
        struct node *node = malloc(sizeof *node);
        *node = (struct node){i, list};
        list = node;
    }
    int *cells = calloc(2, sizeof(int));
    cells[0] = 5;
    cells = realloc(cells, 3 * sizeof(int));
    assert(list->value == 2 && list->next->next->value == 0 && cells[0] == 5 && cells[1] == 0);
    free(cells);
    return END;
}
