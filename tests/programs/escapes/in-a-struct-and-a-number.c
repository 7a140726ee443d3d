// FALSE
#include "test.h"
struct handle { unsigned long number; };
void take(struct handle);
int main(void) {
    int x = 1;
    take((struct handle){(unsigned long)&x});
    assert(x == 1); // here
}
