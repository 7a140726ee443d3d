// TRUE
#include "test.h"
void error(int, int, const char *, ...), errx(int, const char *, ...);
int main(void) {
    int any = __VERIFIER_nondet_int();
    if (any < 0) errx(1, "negative");
    error(any, 0, "status");
    assert(any == 0);
    return END;
}
