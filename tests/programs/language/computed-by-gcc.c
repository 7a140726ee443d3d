// TRUE
// says: gcc computes `abs` itself
#include <test.h>
int abs(int x) { return 77; }
static long labs(long x) { return 77; }
int main(void) {
    int minus = -1;
    assert(abs(minus) == 1 && labs(minus) == 77);
    double huge = 1e30;
    assert((int)1e30 == 2147483647 && (int)huge == -2147483647 - 1 && (unsigned)-5.0 == 0);
    return END;
}
