// UNKNOWN: log
#include "test.h"
#include <errno.h>
#include <math.h>
int main(void) {
    errno = 0;
    log(-1);
    assert(errno == EDOM);
}
