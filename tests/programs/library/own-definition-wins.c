// TRUE
#include <test.h>
int atoi(const char *text) { return 7; }
char *strchr(const char *text, int c) { return "own"; }
int main(void) {
    char text[] = "1";
    assert(atoi(text) == 7 && strchr(text, 1));
    return END;
}
