// TRUE
#include <test.h>
int main(void) {
    unsigned char a = 250, b = 10;
    unsigned short wide = 65535;
    assert(a + b == 260 && (unsigned char)(a + b) == 4 && ~a == -251 && -wide < 0);
    assert(HAS_TYPE(+a, int) && HAS_TYPE(a++, unsigned char) && HAS_TYPE(1 ? a : b, int));
    a += b;
    char plain = 200;
    assert(a == 4 && plain == -56);
    return END;
}
