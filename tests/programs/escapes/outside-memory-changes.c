// FALSE
#include "test.h"
int *shared(void);
void tick(void);
int main(void) {
    int *p = shared();
    *p = 1;
    tick();
    assert(*p == 1); // here
}
