// FALSE
#include <test.h>
float __VERIFIER_nondet_float(void);
int main(void) {
    float x = __VERIFIER_nondet_float();
    assert(x < 0 || x >= 0); // here
}
