// UNKNOWN: rand
#include "test.h"
#include <stdlib.h>
int main(void) {
    srand(7);
    int first = rand();
    srand(7);
    assert(rand() == first);
}
