// FALSE --check leak: memory leak
#include <stdlib.h>

struct tree { struct tree *left, *right; };

static struct tree *grow(int levels) {
    struct tree *tree = levels ? malloc(sizeof *tree) : 0;
    if (tree) *tree = (struct tree){grow(levels - 1), grow(levels - 1)};
    return tree;
}
static void prune(struct tree *tree) {
    if (!tree) return;
    prune(tree->left);
    free(tree); // here
}
int main(void) { prune(grow(2)); }
