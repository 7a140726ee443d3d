// TRUE --check bounds,null-dereference
#include "test.h"
#include <stdlib.h>
int main(void) {
    if (getenv("HOME") && getenv("HOME")[0]) assert(getenv("HOME")[1] == getenv("HOME")[1]);
    return END;
}
