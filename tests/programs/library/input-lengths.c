// TRUE --check bounds
#include <test.h>
#include <stdio.h>
#include <unistd.h>
int main(void) {
    struct { char line[4], kept; } s = {"abc", 1};
    long count = read(0, s.line, 2);
    assert(count >= -1 && count <= 2 && s.line[2] == 'c' && (count == 2 || s.line[1] == 'b'));
    if (fgets(s.line, 3, stdin)) assert(!s.line[1] || !s.line[2]);
    scanf("%c", s.line + 3);
    assert(s.kept == 1);
    return END;
}
