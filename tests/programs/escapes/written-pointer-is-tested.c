// TRUE --check null-dereference
#include "test.h"
void point(int **);
int main(void) {
    int secret = 1, *known = &secret, *p = 0;
    point(&p);
    if (p) *p = 2;
    assert(*known == 1 && p != known);
    return END;
}
