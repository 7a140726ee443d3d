// TRUE
#include <test.h>
int main(void) {
    assert(__builtin_clrsb(0) == 31 && __builtin_clrsb(-2) == 30 && __builtin_clrsbll(255) == 55);
    assert(__builtin_classify_type('a') == 1 && __builtin_classify_type("a") == 5);
    assert(__builtin_classify_type(1.0f) == 8 && __builtin_classify_type((union { int i; }){0}) == 13);
    assert(__builtin_bswap128(1) == (unsigned __int128)1 << 120);
    unsigned __int128 wide;
    __int128 signed_wide;
    assert(__builtin_mul_overflow(4, -16, &wide) && wide == -64);
    assert(!__builtin_mul_overflow(4, -16, &signed_wide) && signed_wide == -64);
    assert(__builtin_mul_overflow(-1ul, -1ul, &signed_wide));
    assert(!__builtin_mul_overflow(-1ul, -1ul, &wide));
    return END;
}
