// FALSE
#include "test.h"
void keep(int **), tick(void);
int main(void) {
    int x = 1, *slots[2] = {0};
    keep(slots);
    slots[1] = &x;
    tick();
    assert(x == 1); // here
}
