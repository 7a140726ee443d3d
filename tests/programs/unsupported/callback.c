// UNKNOWN: lfind
#include <test.h>
#include <search.h>
static int compare(const void *a, const void *b) { assert(0); }
int main(void) {
    int cells[2] = {0};
    size_t count = 2;
    lfind(cells, cells, &count, sizeof(int), compare); // here
}
