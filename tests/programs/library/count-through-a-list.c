// FALSE
#include "test.h"
#include <stdarg.h>
#include <stdio.h>
static void say(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vprintf(format, list);
    va_end(list);
}
int main(void) {
    signed char count = 0;
    say("%d%hhn", 123, &count);
    assert(count != 3); // here
}
