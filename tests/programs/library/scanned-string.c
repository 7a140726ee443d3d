// TRUE --check bounds
#include "test.h"
#include <stdio.h>
#include <stdlib.h>
int main(void) {
    char digit = '0' + __VERIFIER_nondet_uint() % 10, text[] = {'k', '=', digit, ',', 0}, key[2];
    int value, rest = -1;
    assert(sscanf(text, "%[a-z]=%d,%d", key, &value, &rest) == 2);
    assert(value == digit - '0' && rest == -1 && key[0] == 'k');
    char *end;
    assert(strtod("-2.5e1x", &end) == -25 && *end == 'x' && atof("1e-300") == 1e-300);
    return END;
}
