// FALSE --check bounds
#include <test.h>
int main(void) {
    struct { int cells[2], after; } s;
    s.cells[__VERIFIER_nondet_uint() % 3] = 0; // here
}
