// TRUE
#include <test.h>
enum colour { RED } colour;
typedef enum { ROUND } shape;
int main(void) {
    shape s = ROUND;
    assert(_Generic(s, enum colour: 1, shape: 2) == 2 && HAS_TYPE(s, unsigned));
    assert(!HAS_TYPE(&colour, shape *) && HAS_TYPE(&colour, unsigned *));
    assert(!HAS_TYPE((shape)1u, enum colour) && HAS_TYPE((unsigned)s, enum colour));
    assert(HAS_TYPE(RED, int) && HAS_TYPE(s + 1, enum colour));
    assert(!__builtin_types_compatible_p(shape, enum colour));
    return END;
}
