// TRUE
#include <test.h>
#include <string.h>
int main(void) {
    int x = __VERIFIER_nondet_int(), cells[4] = {x, 2, 3}, copy[4];
    memmove(cells + 1, cells, 2 * sizeof(int));
    assert(memcpy(copy, cells, sizeof copy) == copy && copy[1] == x && copy[2] == 2);
    memset(copy, 0x101, sizeof(int));
    assert(copy[0] == 0x01010101 && !memcmp(copy + 2, cells + 2, 4) && memcmp("a", "\xff", 1) < 0);
    return END;
}
