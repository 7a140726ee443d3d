// TRUE
#include <test.h>
static int unparsed(void) { return __builtin_has_attribute(int, aligned); }
static int too_large(void) { return sizeof(char[1L << 62]) > 0; }
static int ahead(int length; char text[length], int length) { return text[0]; }
int main(void) {
    int never = 0;
    if (never) return unparsed() + too_large() + ahead("", 1);
    return END;
}
