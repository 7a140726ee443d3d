// FALSE
#include "test.h"
void keep(int *), tick(void);
int main(void) {
    int x;
    keep(&x);
    x = 1;
    tick();
    assert(x == 1); // here
}
