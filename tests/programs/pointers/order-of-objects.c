// UNKNOWN: the address of
#include "test.h"
#include <stdint.h>
int first, second;
int main(void) { assert((uintptr_t)&first < (uintptr_t)&second); }
