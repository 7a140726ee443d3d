// FALSE
#include <test.h>
#include <setjmp.h>
static void check(jmp_buf place, int value) { if (value == 42) longjmp(place, 1); }
int main(void) {
    jmp_buf place;
    if (setjmp(place)) assert(0); // here
    check(place, __VERIFIER_nondet_int());
}
