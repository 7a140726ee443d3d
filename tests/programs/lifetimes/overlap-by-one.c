// FALSE --check overlap: overlapping arguments
// says: 4 bytes at offset 3 of `line`, which has 12 bytes overlap 4 bytes at offset 0
#include <string.h>
#include "test.h"

int main(void) {
    char line[12] = "abcdefgh";
    unsigned gap = __VERIFIER_nondet_uint();
    if (gap >= 3 && gap <= 8) memcpy(line + gap, line, 4); // here
}
