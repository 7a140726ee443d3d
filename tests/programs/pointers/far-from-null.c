// FALSE --check null-dereference: null dereference
#include "test.h"
int main(void) {
    int own[9000], *start = __VERIFIER_nondet_int() ? own : 0, *later = start + 8000;
    *later = 1; // here
}
