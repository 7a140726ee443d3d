// TRUE
#include <test.h>
#include <complex.h>
static double complex global = 1 + 2 * I;
static float complex twice(float complex z) { return z + z; }
int main(void) {
    double complex z = global, w = CMPLX(3, -4);
    assert(z * w == 11 + 2 * I && z * w / w == z && conj(z) == 1 - 2 * I && -z + z == 0);
    __real__ z = 4;
    __imag__ z += 1;
    assert(z++ == 4 + 3 * I && creal(z) == 5 && (int)z == 5 && &__imag__ z == (double *)&z + 1);
    assert(cimagf(twice(z)) == 6 && (_Bool)I && __imag__ 7 == 0);
    // A real operand has no imaginary zero, which would make a NaN of the infinity.
    assert(cimag(CMPLX(__builtin_inf(), 1) * 2) == 2);
    _Complex char small = 100 + 100i;
    assert(sizeof(small + small) == 2 && __real__(small + 100) == 200);
    long double complex wide = w;
    assert(wide * wide == -7 - 24 * I);
    return END;
}
