// TRUE
#include <test.h>
int main(void) {
    unsigned char byte = 0x81;
    int negative = -9, amount = 33;
    assert(byte << 4 == 0x810 && negative >> 1 == -5 && (unsigned)negative >> 28 == 15);
    assert(HAS_TYPE(1 << 1LL, int) && 1LL << amount == 0x200000000);
    int masked = 1 << amount;
    assert(masked == 2);
    return END;
}
