// TRUE --check bounds
#include "test.h"
#include <stdlib.h>
struct row { int key; const char *name; };
static int by_key(const void *a, const void *b) {
    const struct row *left = a, *right = b;
    return (left->key > right->key) - (left->key < right->key);
}
int main(void) {
    struct row rows[] = {{5, "five"}, {__VERIFIER_nondet_int() | 8, "any"}, {2, "two"}};
    qsort(rows, 3, sizeof *rows, by_key);
    assert(rows[0].key <= rows[1].key && rows[1].key <= rows[2].key);
    struct row *found = bsearch(&(struct row){2}, rows, 3, sizeof *rows, by_key);
    assert(found->name[0] == 't');
    return END;
}
