// TRUE
#include <test.h>
narrow(c, scale) char c; float scale; { return c * scale; }
int main() {
    assert(narrow(257, 2.0) == 2 && later(4) == 5);
    return END;
}
int later(x) { return x + 1; }
