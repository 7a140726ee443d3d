// TRUE
#include <test.h>
__attribute__((aligned(64))) void function(void) {}
_Alignas(32) char global;
struct __attribute__((packed)) { char c; int i; } tight, *pointer;
int main(void) {
    short local __attribute__((aligned(16)));
    assert(__alignof__(function) == 64 && __alignof__ global == 32 && __alignof__(local) == 16);
    assert(__alignof__(tight.i) == 1 && __alignof__ pointer->i == 1);
    assert(__alignof__(__typeof__(local)) == 2 && __alignof__(local + 1) == 4);
    {
        short local;
        assert(__alignof__(local) == 2);
    }
    return END;
}
