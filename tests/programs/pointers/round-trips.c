// TRUE --check bounds,null-dereference
#include "test.h"
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
int main(void) {
    int x = 0, *p = &x, *q;
    unsigned char bytes[sizeof p];
    memcpy(bytes, &p, sizeof p);
    memcpy(&q, bytes, sizeof q);
    *q += 1;
    *(int *)(((uintptr_t)p | 2) & ~(uintptr_t)3) += 1;
    *(int *)~(~(uintptr_t)p ^ 0) += 1;
    union { int *pointer; uintptr_t number; } pun = {p};
    *(int *)pun.number += 1;
    assert(x == 4 && q == p && !memcmp(&p, &q, sizeof p));
    char *block = malloc(64), *aligned = (char *)(((uintptr_t)block + 31) / 32 * 32);
    aligned[31] = 1;
    assert(aligned >= block && aligned - block < 32);
    return END;
}
