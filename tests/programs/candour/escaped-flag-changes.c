// FALSE --set volatile=any
#include "test.h"
void watch(volatile int *);
int main(void) {
    volatile int flag = 0;
    assert(!flag);
    watch(&flag);
    flag = 0;
    assert(!flag); // here
}
