// FALSE
#include "test.h"
void __VERIFIER_nondet_memory(void *, unsigned long);
int main(void) {
    char bytes[3] = {0};
    __VERIFIER_nondet_memory(bytes, 2);
    assert(bytes[2] == 0);
    assert(bytes[1] != 9); // here
}
