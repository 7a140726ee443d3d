// FALSE --check null-dereference
#include <test.h>
struct pair { int first, second; };
int main(void) {
    struct pair pair, *p = __VERIFIER_nondet_int() ? &pair : 0;
    int *second = &p->second;
    *second = 1; // here
}
