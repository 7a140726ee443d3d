// TRUE
#include <test.h>
static long double same(long double value) { return value; }
int main(void) {
    double x = -0.1;
    long double stored = same(x), zero = 0;
    assert(stored == x && -stored > zero && (int)(stored < 0.5L) && sizeof stored == 16);
    assert(0.1L != 0.1 && 1.0L + 0x1p-60L > 1 && (double)(1.0L / 3) == 1.0 / 3);
    return END;
}
