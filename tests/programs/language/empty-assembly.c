// TRUE
#include <test.h>
int main(void) {
    int x = 5, copy, *pointer;
    char low;
    __asm__("" : "=r"(copy), [p] "=r"(pointer) : "0"(x + 1), "[p]"(&x));
    __asm__("" : "=r"(low), "=m"(x) : "0"(0x1234));
    __asm__ goto("" : : : : never);
    assert(copy == 6 && *pointer == 5 && low == 0x34);
    return END;
never:
    assert(0);
}
