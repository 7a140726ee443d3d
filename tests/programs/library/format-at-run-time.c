// FALSE --check bounds: access out of bounds
#include <stdarg.h>
#include <stdio.h>
static void report(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vfprintf(stderr, format, list); // here
    va_end(list);
}
int main(void) {
    char word[2] = {'n', 'o'};
    report("%lld %s\n", 1LL, word);
}
