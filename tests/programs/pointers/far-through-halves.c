// FALSE --check bounds: access out of bounds
#include "test.h"
#include <stdint.h>
int main(void) {
    int a[2];
    uintptr_t far = (uintptr_t)(a + 5000);
    uint32_t low = far, high = far >> 32;
    *(int *)((uintptr_t)high << 32 | low) = 1; // here
}
