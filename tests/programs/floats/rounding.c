// TRUE
#include <test.h>
int main(void) {
    float single = 0.1f, big = 16777216;
    double zero = 0, nan = zero / zero;
    assert(single != 0.1 && (float)0.1 == single && big + 1 == big && big + 1.0 != big);
    assert(nan != nan && !(nan < 1) && !(nan >= 1) && nan && 1 / -zero < 0 && !-zero);
    assert((int)-2.9 == -2 && 0x1.8p1 == 3 && .5e1 == 5 && (unsigned long)1e19 > 1UL << 63);
    return END;
}
