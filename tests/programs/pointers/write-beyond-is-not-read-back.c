// FALSE
#include "test.h"
int main(void) {
    int a[3], n = 3;
    a[n] = 1;
    assert(a[n] == 1); // here
}
