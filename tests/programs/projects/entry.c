// FALSE --entry lookup
#include <test.h>
int lookup(int index, int *cells) {
    cells[0] = 1;
    assert(index != 9 || cells[0] != 1); // here
    return 0;
}
