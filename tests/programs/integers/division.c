// TRUE
#include <test.h>
int main(void) {
    int a = -9, b = 4, divisor = __VERIFIER_nondet_int();
    assert(a / b == -2 && a % b == -1 && -a / -b == -2 && -a % -b == 1 && a / 4u > 9);
    b /= divisor;
    assert(divisor != 0);
    return END;
}
