// UNKNOWN: the address of
#include "test.h"
#include <stdint.h>
int main(void) {
    uintptr_t number;
    for (;;) { int inner; number = (uintptr_t)&inner; break; }
    int later;
    assert((uintptr_t)&later != number);
}
