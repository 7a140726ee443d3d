// TRUE --check bounds,null-dereference
#define _GNU_SOURCE
#include "test.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
int main(void) {
    char text[24], *own;
    int count;
    assert(sprintf(text, "%2$-4s|%1$#06x%%", 255, "ab") == 12 && !strcmp(text, "ab  |0x00ff%"));
    assert(snprintf(text, 6, "%.2f%n %g", 2.675, &count, 1e-5) == 10 && count == 4);
    assert(!strcmp(text, "2.67 "));
    if (asprintf(&own, "%*d", -3, 7) == 3) assert(own[1] == ' ' && !own[3]), free(own);
    wchar_t wide[4];
    assert(swprintf(wide, 4, L"%s%lc", "ab", L'c') == 3 && !wcscmp(wide, L"abc"));
    assert(swprintf(wide, 4, L"%d", 1234) == -1);
    wprintf(L"%.3ls\n", wide);
    return END;
}
