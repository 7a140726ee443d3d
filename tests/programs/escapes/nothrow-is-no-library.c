// FALSE
#include "test.h"
void keep(int *) __attribute__((nothrow, leaf)), tick(void) __attribute__((nothrow, leaf));
int main(void) {
    int x;
    keep(&x);
    x = 1;
    tick();
    assert(x == 1); // here
}
