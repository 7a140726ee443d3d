// TRUE
#include <test.h>
int main(void) {
    unsigned bits = 0xf0;
    int sum, counter = 1;
    assert(__builtin_popcount(bits) == 4 && __builtin_clz(bits) == 24 && __builtin_ctzl(bits) == 4);
    assert(__builtin_ffs(bits) == 5 && __builtin_bswap32(bits) == 0xf0000000);
    assert(__builtin_add_overflow(0x7fffffff, counter, &sum) && sum < 0);
    assert(__builtin_sub_overflow(0, counter, &bits) && !__builtin_smul_overflow(-3, 4, &sum));
    assert(__sync_fetch_and_add(&counter, 2) == 1 && __sync_bool_compare_and_swap(&counter, 3, 9));
    assert(__builtin_expect(counter, 0) == 9);
    return END;
}
