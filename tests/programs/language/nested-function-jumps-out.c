// UNKNOWN: a jump out of a nested function
#include <test.h>
int main(void) {
    __label__ out;
    void leave(void) { goto out; } // here
    leave();
    return 0;
out:
    assert(0);
}
