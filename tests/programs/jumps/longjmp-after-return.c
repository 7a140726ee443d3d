// UNKNOWN: a longjmp to no function that is still running
#include <test.h>
#include <setjmp.h>
static jmp_buf place;
static void visit(int is_second) {
    if (is_second) longjmp(place, 1); // here
    setjmp(place);
}
int main(void) {
    visit(0);
    visit(1);
}
