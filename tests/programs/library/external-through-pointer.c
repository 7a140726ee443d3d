// FALSE
#include <test.h>
extern void (*callback)(int *);
int main(void) {
    int x = 0;
    callback(&x);
    assert(x == 0); // here
}
