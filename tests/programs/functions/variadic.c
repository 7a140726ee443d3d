// TRUE
#include <test.h>
#include <stdarg.h>
struct pair { char a; long b; };
static long rest(va_list list) { return va_arg(list, struct pair).b; }
static long total(int first, ...) {
    va_list list, copy;
    va_start(list, first);
    va_copy(copy, list);
    long sum = first + va_arg(list, int);
    sum += va_arg(list, double);
    sum += *va_arg(list, int *);
    sum += rest(list) + va_arg(copy, int);
    va_end(list);
    return sum;
}
int main(void) {
    int cell = 100;
    assert(total(1, (char)2, 10.0f, &cell, (struct pair){0, 1000}) == 1115);
    return END;
}
