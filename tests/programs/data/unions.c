// TRUE
#include <test.h>
union word { unsigned whole; unsigned char bytes[4]; float real; };
int main(void) {
    union word w = {__VERIFIER_nondet_uint()};
    assert(w.bytes[1] == (w.whole >> 8 & 255));
    w.real = -2.0f;
    w.bytes[0] = 1;
    assert(w.whole == 0xc0000001 && ((union word)1.0f).whole == 0x3f800000);
    return END;
}
