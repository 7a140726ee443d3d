// FALSE --check bounds: access out of bounds
#include "test.h"
int main(void) {
    int a[2], b[2], *far = a + 5000, *copy = b;
    for (unsigned i = 0; i < sizeof far; i++) ((char *)&copy)[i] = ((char *)&far)[i];
    *copy = 1; // here
}
