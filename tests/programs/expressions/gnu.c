// TRUE
#include <test.h>
#define MAX(a, b) ({ __auto_type left = (a); __auto_type right = (b); left > right ? left : right; })
static __thread int shared = 4;
int main(void) {
    int i = 1;
    assert(MAX(i++, MAX(shared, 2)) == 4 && i == 2);
    assert(({ i++; i; }) + ({ i++; i; }) == 7);
    void *bytes = &i;
    assert((char *)(bytes + 1) == (char *)&i + 1 && sizeof __func__ == 5);
    __asm__ volatile("" ::: "memory");
    return END;
}
