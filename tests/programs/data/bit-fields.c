// TRUE
#include <test.h>
struct flags { int sign : 3; unsigned low : 5, : 0, next : 1; _Bool set : 1; unsigned long wide : 40; };
int main(void) {
    struct flags f = {.low = 31, .wide = -1};
    assert((f.sign = 5) == -3 && f.low++ == 31 && f.low == 0 && f.low - 1 < 0);
    f.set = 2;
    assert(f.set == 1 && f.next == 0 && f.wide + 1 == 0 && sizeof f == 16);
    return END;
}
