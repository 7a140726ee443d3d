// FALSE
#include "test.h"
void point(int **, int *);
int main(void) {
    int x, *p = 0;
    point(&p, &x);
    x = 1;
    if (p) *p = 2;
    assert(x == 1); // here
}
