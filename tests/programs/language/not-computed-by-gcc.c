// TRUE --cflag=-fno-builtin
#include <test.h>
int abs(int x) { return 77; }
int main(void) {
    assert(abs(-1) == 77);
    return END;
}
