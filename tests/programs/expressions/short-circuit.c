// TRUE
#include <test.h>
static int calls;
static int count(int value) { calls++; return value; }
int main(void) {
    int *null = 0, x = __VERIFIER_nondet_int();
    int both = count(0) && count(1), either = count(2) || count(1);
    assert(both == 0 && either == 1 && calls == 2 && !(null && *null));
    int chosen = x ? count(7) : 8;
    assert(calls == 2 + (x != 0) && chosen == 8 - !!x);
    return END;
}
