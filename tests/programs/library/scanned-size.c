// FALSE
// The format decides how much is written, not the type of the argument.
#include "test.h"
#include <stdio.h>
int main(void) {
    int halves[2] = {0, 0};
    scanf("%ld", halves);
    assert(halves[1] == 0); // here
}
