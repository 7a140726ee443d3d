// TRUE
#include "test.h"
#include <stdio.h>
int main(void) {
    int (*print)(char *, const char *, ...) = sprintf;
    char text[8];
    assert(print(text, "%s%d", "a", 12) == 3 && text[2] == '2');
    int printed = ({ printf("%5d\n", 1); });
    assert(printed == 6 || printed < 0);
    return END;
}
