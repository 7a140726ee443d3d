// TRUE
// says: volatile
#include "test.h"
struct state { int count; volatile unsigned ready : 1; } state;
int main(void) {
    struct state copy = state;
    assert(!copy.ready);
}
