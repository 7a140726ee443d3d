// TRUE
// says: volatile
#include "test.h"
int main(void) {
    volatile unsigned *status = (unsigned *)0x40000000;
    *status = 0;
    assert(*status == 0);
}
