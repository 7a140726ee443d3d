// TRUE
#include <test.h>
int main(void) {
    int sum = 0, i = 0;
    goto inside;
    while (i < 3) {
        sum += 10;
    inside:
        if (++i == 2) continue;
        sum++;
    }
again:
    if (i--) goto again;
    assert(sum == 22 && i == -1);
    return END;
}
