// TRUE
#include <test.h>
static int global;
static int set(int *target) { *target = 10; return 1; }
static int set_global(void) { global = 10; return 1; }
int main(void) {
    // C leaves the order open. This is gcc's.
    int local = 1, sum = local + set(&local);
    assert(sum == 11);
    global = 1;
    int difference = global - set_global();
    assert(difference == 0);
    global = 1;
    global -= set_global();
    assert(global == 9);
    return END;
}
