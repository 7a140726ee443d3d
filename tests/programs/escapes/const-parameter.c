// FALSE
// The object is not `const`, so the function may cast that away.
#include "test.h"
void show(const int *);
int main(void) {
    int x = 1;
    show(&x);
    assert(x == 1); // here
}
