// TRUE
// says: cpa audit
// does not say: volatile
// does not say: succeed
// does not say: initial values
// does not say: outside
// does not say: NDEBUG
// does not say: vacuous
// does not say: realloc
#include "test.h"
int total;
int main(void) {
    volatile int local = 1;
    int values[2] = {1, 2}, *p = values;
    (void)0;
    total = p[1] + local;
    assert(total == 3);
    return END;
}
