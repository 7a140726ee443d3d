// FALSE
#include <test.h>
int main(void) {
    int x = __VERIFIER_nondet_int();
    int next = x + 1;
    assert(next > x); // here
}
