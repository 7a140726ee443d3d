// TRUE --entry walk --check null-dereference
struct node { struct node *next; int values[4]; };
void walk(struct node *node, int *cursor, unsigned long count) {
    if (node && node->next) node->next->values[2] = 1;
    if (cursor) {
        int *last = cursor + count;
        *last = *--cursor;
    }
}
