// UNKNOWN: syntax that the parser does not know
#include <test.h>
int main(void) {
    assert(!__builtin_has_attribute(int, aligned)); // here
}
