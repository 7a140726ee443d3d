// TRUE
#include <test.h>
int main(void) {
    long count = 3;
    long double x = 1.5, y = count;
    assert(x + y == 4.5 && x - y == -1.5 && x * y == 4.5 && y / x == 2);
    assert(x++ == 1.5 && x == 2.5 && x / 0 > 1e308);
    return END;
}
