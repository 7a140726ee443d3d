// UNKNOWN: longjmp
#include <test.h>
#include <setjmp.h>
int main(void) {
    jmp_buf place;
    if (setjmp(place)) assert(0);
    longjmp(place, 1); // here
}
