// TRUE --std gnu2x
#include <test.h>
int main(void) {
    assert(1'000'000 == 1000000 && 0xff'ff == 0b1111'1111'1111'1111 && 1'0.2'5 == 10.25);
    assert(u8'a' == 97 && sizeof u8'a' == 1 && u8'\xff' == 255);
    _Static_assert(1);
    goto last;
last:
    int zero = 0;
    assert(!zero);
    return END;
}
