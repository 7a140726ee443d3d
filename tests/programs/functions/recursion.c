// TRUE
#include <test.h>
static int sum(int n, int *outer) {
    int own = n;
    if (n == 0) return *outer;
    int rest = sum(n - 1, &own);
    return own + rest;
}
int main(void) {
    assert(sum(3, 0) == 7);
    return END;
}
