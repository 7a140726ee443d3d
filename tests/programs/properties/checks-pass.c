// TRUE --check bounds,null-dereference,shift,division-by-zero,overflow
#include <test.h>
#include <string.h>
int main(void) {
    unsigned index = __VERIFIER_nondet_uint() % 4;
    char text[4] = "abc", *end = &text[4], *maybe = index ? text : 0;
    if (maybe) maybe[index] = 8 / index << index;
    memset(end - 4, 0, 4);
    assert(strlen(text) == 0);
    return END;
}
