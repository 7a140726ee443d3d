// TRUE
#include <test.h>
static int counter;
static int next(void) { return ++counter; }
static int digits(int a, int b, int c) { return 100 * a + 10 * b + c; }
int main(void) {
    // C leaves the order open. This is gcc's.
    assert(digits(next(), next(), counter) == 210);
    assert(next() - next() == -1);
    return END;
}
