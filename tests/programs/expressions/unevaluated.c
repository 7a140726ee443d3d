// TRUE
#include <test.h>
int main(void) {
    int n = 3, *null = 0;
    __typeof__(n++) copy = sizeof(n++) + sizeof *null + _Generic(n++, int: 1, long: n++);
    assert(n == 3 && copy == 9 && sizeof(char[n++]) == 3 && n == 4);
    assert(__builtin_constant_p(2 + 3) && __builtin_choose_expr(1, 5, n++) == 5);
    assert(__builtin_types_compatible_p(const int, signed) && !HAS_TYPE((char)0, signed char));
    return END;
}
