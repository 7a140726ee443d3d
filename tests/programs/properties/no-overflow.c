// TRUE --spec overflow.prp
#include <test.h>
int main(void) {
    int x = __VERIFIER_nondet_int();
    char narrow = 127;
    narrow++;
    unsigned wraps = x + 0x80000000u;
    long wide = x * 3L - x;
    x = wraps;
    return x < 0x7fffffff && x + 1 > 0 ? -x : x / 2;
}
