// TRUE
#include <test.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
int main(void) {
    char *text = " -0x1fz", *end;
    assert(strtol(text, &end, 0) == -31 && *end == 'z' && strtol("017", 0, 0) == 15);
    assert(strtol(text + 6, &end, 10) == 0 && end == text + 6 && strtoul("-1", 0, 10) == ULONG_MAX);
    assert(errno == 0 && strtol("-zzzzzzzzzzzzz", 0, 36) == LONG_MIN && errno == ERANGE);
    return END;
}
