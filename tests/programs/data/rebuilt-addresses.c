// TRUE
#include <test.h>
unsigned long __VERIFIER_nondet_ulong(void);
int main(void) {
    int by_bits = 1, by_table = 1, by_guess = 1;

    unsigned long address = (unsigned long)&by_bits, copy = 0;
    for (int bit = 0; bit < 64; bit++)
        if (address >> bit & 1) copy |= 1ul << bit;
    *(int *)copy = 2;
    assert(by_bits == 2);

    static const unsigned char digits[4] = {0, 1, 2, 3};
    address = (unsigned long)&by_table, copy = 0;
    for (int bit = 0; bit < 64; bit += 2) copy |= (unsigned long)digits[address >> bit & 3] << bit;
    *(int *)copy = 3;
    assert(by_table == 3);

    unsigned long guess = __VERIFIER_nondet_ulong();
    if (guess != (unsigned long)&by_guess) return 0;
    *(int *)guess = 4;
    assert(by_guess == 4);
    return END;
}
