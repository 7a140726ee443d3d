// TRUE
#include <test.h>
void never_called(void) { _Complex double z = 1; z *= z; }
int main(void) {
    unsigned x = __VERIFIER_nondet_uint();
    if (x % 2 > 1) __asm__("hlt");
    return END;
}
