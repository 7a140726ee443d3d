// TRUE other/counter.c
#include <test.h>
static int step = 100;
extern int total, table[];
int count(void);
int main(void) {
    assert(count() == 1 && count() == 2 && total == 2 && step == 100 && table[1] == 6);
    return END;
}
