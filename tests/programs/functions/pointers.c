// TRUE
#include <test.h>
#include <stdlib.h>
static int twice(int x) { return 2 * x; }
static int negated(int x) { return -x; }
static int (*const table[])(int) = {twice, &negated, abs};
static int (*pick(int index))(int) { return table[index]; }
int main(void) {
    unsigned index = __VERIFIER_nondet_uint();
    if (index < 2) assert((**pick(index))(3) == (index ? -3 : 6));
    assert(table[2](-4) == 4 && table[0] == twice && table[1] != twice);
    return END;
}
