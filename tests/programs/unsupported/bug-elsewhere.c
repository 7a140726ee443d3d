// FALSE
#include <test.h>
int main(void) {
    if (__VERIFIER_nondet_int() != 5) __asm__("hlt");
    assert(0); // here
}
