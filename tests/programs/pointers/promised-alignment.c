// TRUE
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
int main(void) {
    int number;
    _Alignas(64) char line[3];
    long varying[1 + (__VERIFIER_nondet_uint() & 1)];
    assert((uintptr_t)&number % 4 == 0 && (uintptr_t)line % 64 == 0 && (uintptr_t)varying % 8 == 0);
    assert((uintptr_t)malloc(1) % 16 == 0 && (uintptr_t)aligned_alloc(256, 256) % 256 == 0);
    assert((uintptr_t)&number >= 4096 && (uintptr_t)&number < -4095UL);
    return END;
}
