// FALSE --set allocation_may_fail=true
#include <test.h>
#include <stdlib.h>
int main(void) {
    assert(malloc(1)); // here
}
