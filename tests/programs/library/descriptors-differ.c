// UNKNOWN: open
// Code that is not modelled could close the first one, but no error path may rest on that.
#include "test.h"
#include <fcntl.h>
int main(void) {
    int first = open("a", O_RDONLY), second = open("a", O_RDONLY);
    assert(first < 0 || first != second);
}
