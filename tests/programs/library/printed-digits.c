// TRUE --check bounds
#include "test.h"
#include <stdio.h>
int main(void) {
    char text[3];
    unsigned any = __VERIFIER_nondet_uint() & 63;
    sprintf(text, "%02u", any);
    assert(text[0] == '0' + any / 10 && text[1] == '0' + any % 10 && !text[2]);
    return END;
}
