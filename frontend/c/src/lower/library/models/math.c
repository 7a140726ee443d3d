// The functions of <math.h> whose results are exact, and which take more than one operation.

// Long division by the divisor times powers of two, in which every step is exact.
double fmod(double x, double y) {
    double rest = __builtin_fabs(x), divisor = __builtin_fabs(y), step = divisor;
    if (!(rest < __builtin_inf() && divisor > 0)) {
        if (x == x && y == y) __cpa_error(33);
        return x * y / (x * y);
    }
    if (rest < divisor) return x;
    while (step + step <= rest) step += step;
    for (;; step /= 2) {
        if (step <= rest) rest -= step;
        if (step == divisor) return __builtin_copysign(rest, x);
    }
}

float fmodf(float x, float y) { return __builtin_fmod(x, y); }

double remainder(double x, double y) {
    double divisor = __builtin_fabs(y);
    if (!(__builtin_fabs(x) < __builtin_inf() && divisor > 0)) return __builtin_fmod(x, y);
    double rest = __builtin_fmod(__builtin_fabs(x), divisor + divisor);
    int is_odd = rest >= divisor;
    if (is_odd) rest -= divisor;
    if (rest > divisor - rest || is_odd && rest == divisor - rest) rest -= divisor;
    return __builtin_signbit(x) ? -rest : rest;
}

float remainderf(float x, float y) { return __builtin_remainder(x, y); }

double frexp(double x, int *exponent) {
    *exponent = 0;
    if (x == 0 || !__builtin_isfinite(x)) return x;
    int is_subnormal = __builtin_fabs(x) < 0x1p-1022;
    unsigned long long bits = __cpa_bits(is_subnormal ? x * 0x1p64 : x);
    *exponent = (int)(bits >> 52 & 2047) - 1022 - 64 * is_subnormal;
    return __cpa_bits(bits & ~(2047ULL << 52) | 1022ULL << 52);
}

float frexpf(float x, int *exponent) { return __builtin_frexp(x, exponent); }

double __cpa_power_of_two(int n) { return __cpa_bits((unsigned long long)(n + 1023) << 52); }

// Only the last product can round.
double scalbln(double x, long n) {
    int own;
    double fraction = __builtin_frexp(x, &own);
    if (x == 0 || !__builtin_isfinite(x)) return x;
    int total = own + (n > 3000 ? 3000 : n < -3000 ? -3000 : (int)n);
    total = total > 1100 ? 1100 : total < -1100 ? -1100 : total;
    double result = fraction * __cpa_power_of_two(total / 2) * __cpa_power_of_two(total - total / 2);
    if (result == 0 || !__builtin_isfinite(result)) __cpa_error(34);
    return result;
}

float scalblnf(float x, long n) {
    float result = __builtin_scalbln(x, n);
    if (result != x && x == x && (result == 0 || !__builtin_isfinite(result))) __cpa_error(34);
    return result;
}

double scalbn(double x, int n) { return __builtin_scalbln(x, n); }
double ldexp(double x, int n) { return __builtin_scalbln(x, n); }
float scalbnf(float x, int n) { return __builtin_scalblnf(x, n); }
float ldexpf(float x, int n) { return __builtin_scalblnf(x, n); }

double logb(double x) {
    int exponent;
    __builtin_frexp(x, &exponent);
    return x == 0 ? -__builtin_inf() : __builtin_isfinite(x) ? exponent - 1 : x * x;
}

float logbf(float x) { return __builtin_logb(x); }

// What it gives for zero and NaN depends on the processor.
int ilogb(double x) {
    int exponent;
    __builtin_frexp(x, &exponent);
    if (x != 0 && __builtin_isfinite(x)) return exponent - 1;
    __cpa_blur_errno();
    return __builtin_isinf(x) ? 0x7fffffff : __cpa_vague(0);
}

int ilogbf(float x) { return __builtin_ilogb(x); }

double nextafter(double x, double y) {
    if (x != x || y != y) return x + y;
    if (x == y) return y;
    if (x == 0) return __builtin_copysign(0x1p-1074, y);
    double next = __cpa_bits(__cpa_bits(x) + (x < y == x > 0 ? 1 : -1));
    if (!__builtin_isnormal(next)) __cpa_blur_errno();
    return next;
}

float nextafterf(float x, float y) {
    if (x != x || y != y) return x + y;
    if (x == y) return y;
    if (x == 0) return __builtin_copysignf(0x1p-149f, y);
    float next = __cpa_bits(__cpa_bits(x) + (x < y == x > 0 ? 1 : -1));
    if (!__builtin_isnormal(next)) __cpa_blur_errno();
    return next;
}
