// TRUE
#include <test.h>
#include <stddef.h>
struct node { long key; struct link { struct link *next; } link; };
int main(void) {
    struct node nodes[2] = {{1, {&nodes[1].link}}, {2}};
    struct node *second = (struct node *)((char *)nodes[0].link.next - offsetof(struct node, link));
    assert(second->key == 2 && second - nodes == 1 && nodes - second == -1 && second > nodes);
    int grid[2][3] = {{0}}, (*row)[3] = grid + 1;
    row[-1][2] = 7;
    assert(grid[0][2] == 7 && *(int *)(unsigned long)&grid[0][2] == 7);
    return END;
}
