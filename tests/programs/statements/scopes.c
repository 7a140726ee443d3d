// TRUE
#include <test.h>
typedef int number;
int x = 1;
static int count(void) { static int calls = 10; return ++calls; }
int main(void) {
    int outer = x, x = 2;
    for (int x = 3; x < 4; x++) { long number = x; outer += sizeof number; }
    { extern int x; outer += x; }
    assert(x == 2 && outer == 10 && count() == 11 && count() == 12);
    return END;
}
