// UNKNOWN: inline assembly
#include <test.h>
int main(void) {
    int x = 5;
    __asm__("" : "=r"(x));
    assert(x == 5);
}
