// TRUE
#include <test.h>
_Bool __VERIFIER_nondet_bool(void);
int main(void) {
    _Bool big = 256, half = 0.5, pointer = &big, any = __VERIFIER_nondet_bool(), unset[2];
    assert(big == 1 && half == 1 && pointer == 1 && any <= 1 && unset[1] <= 1);
    big++;
    assert(big == 1 && --big == 0 && --big == 1);
    return END;
}
