// UNKNOWN: a pointer to a nested function across a recursive call
#include <test.h>
static int outer(int depth, int (*earlier)(void)) {
    int own(void) { return depth; } // here
    return earlier ? earlier() : outer(depth + 1, own);
}
int main(void) { assert(outer(0, 0) == 0); }
