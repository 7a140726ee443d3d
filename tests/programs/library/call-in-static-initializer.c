// TRUE
#include "test.h"
#include <errno.h>
static unsigned long span = __builtin_strspn("aab", "a");
static double scaled = __builtin_ldexp(1.5, 3);
int main(void) {
    assert(span == 2 && scaled == 12 && !errno);
    return END;
}
