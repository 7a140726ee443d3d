// FALSE --set volatile=any
#include "test.h"
volatile int ready;
int main(void) {
    volatile int local = 1;
    assert(local == 1 && (ready = 3) == 3);
    assert(ready == ready); // here
}
