// UNKNOWN: inline assembly
#include <test.h>
int main(void) {
    int x = 0;
    __asm__("incl %0" : "+r"(x)); // here
    assert(x == 0);
}
