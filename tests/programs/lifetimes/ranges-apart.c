// TRUE --check memory
#include <string.h>
#include "test.h"

struct pair { int first, second; };

int main(void) {
    char line[8] = "abc", other[8];
    struct pair pair = {1, 2}, *same = &pair;
    memcpy(line + 4, line, 4);
    memcpy(other, line, 8);
    memcpy(line, line + 1, 0);
    memmove(line + 1, line, 4);
    pair = *same;
    return END;
}
