// FALSE
#include "test.h"
int **slot(void);
void tick(void);
int main(void) {
    int x = 1;
    *slot() = &x;
    tick();
    assert(x == 1); // here
}
