// TRUE --check null-dereference
#include "test.h"
int sum(int *) __attribute__((pure));
int *make(int *) __attribute__((malloc, returns_nonnull));
int main(void) {
    int x = 1;
    sum(&x);
    assert(x == 1);
    assert(make(&x) != &x);
    *make(0) = 1;
    return END;
}
