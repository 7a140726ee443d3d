// UNKNOWN: which changed between setjmp and longjmp
#include <test.h>
#include <setjmp.h>
int main(void) {
    jmp_buf place;
    int stage = 0;
    if (setjmp(place)) return assert(stage == 1), 0; // here
    stage = 1;
    longjmp(place, 1);
}
