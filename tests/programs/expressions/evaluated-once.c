// TRUE
#include <test.h>
static int cells[4], next;
static int *advance(void) { return &cells[next++]; }
int main(void) {
    *advance() += 5;
    (*advance())++;
    int old = next++ ?: 9;
    assert(next == 3 && old == 2 && cells[0] == 5 && cells[1] == 1);
    unsigned char narrow;
    assert((narrow = 300) == 44 && (next = 1, next + 1) == 2);
    return END;
}
