// TRUE
#include <test.h>
int main(void) {
    unsigned __int128 square = (unsigned __int128)-1UL * -1UL;
    __int128 negative = -1;
    assert((unsigned long)(square >> 64) == -2UL && (unsigned long)square == 1);
    assert(negative >> 100 == -1 && sizeof negative == 16 && _Alignof(__int128) == 16);
    return END;
}
