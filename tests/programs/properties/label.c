// FALSE
#include <test.h>
int main(void) {
    if (__VERIFIER_nondet_int() == 3) goto ERROR;
    return 0;
ERROR: // here
    return 1;
}
