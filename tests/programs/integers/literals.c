// TRUE
#include <test.h>
int main(void) {
    assert(HAS_TYPE(2147483648, long) && HAS_TYPE(0x80000000, unsigned) && HAS_TYPE('a', int));
    assert(HAS_TYPE(0xffffffffffffffff, unsigned long) && HAS_TYPE(1ull, unsigned long long));
    assert(010 == 8 && 0b101 == 5 && '\377' == -1 && '\x41' == 'A' && 'ab' == 0x6162 && '\e' == 27);
    assert(L'\u00e9' == 0xe9 && sizeof u'a' == 2 && -2147483648 < 0 && -0x80000000 > 0);
    return END;
}
