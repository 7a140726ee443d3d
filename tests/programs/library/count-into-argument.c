// FALSE
#include "test.h"
#include <stdio.h>
int main(void) {
    int count = 0;
    const char *format = "ab%n";
    printf(format, &count);
    assert(count == 0); // here
}
