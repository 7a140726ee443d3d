// TRUE
#include <test.h>
#include <math.h>
int main(void) {
    double positive = NAN, negative = -NAN;
    assert(!signbit(positive) && signbit(negative) && copysign(1, positive) == 1);
    return END;
}
