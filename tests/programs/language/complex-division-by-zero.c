// UNKNOWN: a complex division
#include <test.h>
int main(void) {
    _Complex double one = 1, zero = 0;
    assert(__real__(one / zero) > 0); // here
}
