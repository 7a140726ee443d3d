// TRUE
#include <test.h>
int main(void) {
    int negative = __VERIFIER_nondet_int();
    __VERIFIER_assume(negative < 0);
    assert(negative > 1u && negative < 1L + 0u && negative > 1UL);
    assert(HAS_TYPE(1LL + 1UL, unsigned long long) && HAS_TYPE(1u + 1L, long));
    assert((1 ? negative : 0u) > 0);
    return END;
}
