// TRUE --entry join --check bounds,null-dereference
// does not say: outside
#include "test.h"
struct pair { long first, second; };
struct pair join(struct pair left, struct pair right) {
    left.first = 1;
    right.first = 2;
    assert(left.first == 1);
    return left;
}
