// TRUE --data-model ILP32
#include <test.h>
struct s { char c; long long wide; double d; };
int main(void) {
    assert(sizeof(long) == 4 && sizeof(void *) == 4 && sizeof(long double) == 12);
    assert(sizeof(struct s) == 20 && _Alignof(long long) == 4 && __alignof__(long long) == 8);
    assert(-1L > 1u && HAS_TYPE(2147483648, long long) && HAS_TYPE(sizeof 0, unsigned));
    assert((long long)(char *)0x80000000u < 0);
    return END;
}
