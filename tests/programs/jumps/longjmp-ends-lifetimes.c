// FALSE --check use-after-free
#include <setjmp.h>
static jmp_buf place;
static int *kept;
static void leave(void) { longjmp(place, 1); }
static void lend(void) { int local = 1; kept = &local; leave(); }
int main(void) {
    if (setjmp(place)) return *kept; // here
    lend();
}
