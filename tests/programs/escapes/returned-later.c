// FALSE
#include "test.h"
void keep(int *);
int *kept(void);
int main(void) {
    int x;
    keep(&x);
    int *p = kept();
    x = 1;
    *p = 2;
    assert(x == 1); // here
}
