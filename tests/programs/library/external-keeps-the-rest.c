// TRUE
#include <test.h>
#include <stdio.h>
#include <stdlib.h>
void look(const int *);
int main(void) {
    struct { int read, kept; } s = {0, 1};
    char name[] = "a";
    static const int fixed = 1;
    look(&fixed);
    printf("%s", name);
    assert(scanf("%d", &s.read) <= 1 && s.kept == 1 && name[0] == 'a' && rand() >= 0);
    assert(fixed == 1);
    return END;
}
