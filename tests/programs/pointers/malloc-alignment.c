// FALSE
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
int main(void) {
    assert((uintptr_t)malloc(32) % 32 == 0); // here
}
