// TRUE
#include <test.h>
#include <stdlib.h>
_Noreturn void halt(void);
int main(void) {
    int x = __VERIFIER_nondet_int();
    if (x == 1) abort();
    if (x == 2) exit(1);
    if (x == 3) halt();
    assert(x < 1 || x > 3);
    return END;
}
