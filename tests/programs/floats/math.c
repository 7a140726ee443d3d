// TRUE
#include <test.h>
#include <math.h>
int main(void) {
    double x = -2.5, whole, nan = NAN;
    assert(fabs(x) == 2.5 && floor(x) == -3 && ceil(x) == -2 && trunc(x) == -2 && round(x) == -3);
    assert(rint(x) == -2 && lround(x) == -3 && sqrtf(6.25f) == 2.5f && copysign(1, x) == -1);
    assert(fmin(nan, x) == x && fmax(x, nan) == x && fdim(1, x) == 3.5 && fmod(x, 0.75) == -0.25);
    assert(modf(x, &whole) == -0.5 && whole == -2 && signbit(x) && !signbit(nan));
    assert(isnan(sqrt(x)) && isinf(HUGE_VAL) && !isfinite(INFINITY) && isunordered(x, nan));
    assert(fpclassify(1e-40f) == FP_SUBNORMAL && isnormal(1e-40) && isless(x, 0));
    return END;
}
