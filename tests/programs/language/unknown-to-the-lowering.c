// UNKNOWN: C that the front end does not know
#include <test.h>
int main(void) {
    enum { ONE = __builtin_popcount(8) + __builtin_strlen("") }; // here
    assert(ONE == 1);
}
