// FALSE
#include <test.h>
#include <stdlib.h>
static int compare(const void *a, const void *b) { assert(0); } // here
int main(void) {
    int cells[2] = {0};
    qsort(cells, 2, sizeof(int), compare);
}
