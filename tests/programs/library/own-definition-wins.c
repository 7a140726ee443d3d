// TRUE
#include <test.h>
int abs(int x) { return 7; }
char *strchr(const char *text, int c) { return "own"; }
int main(void) {
    assert(abs(-1) == 7 && strchr("", 1));
    return END;
}
