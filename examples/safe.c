// Safe. However long it runs, the ring buffer never holds more than its capacity.
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

enum { CAPACITY = 8 };

int main(void) {
    int used = 0;
    while (__VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int()) {
            if (used < CAPACITY) used++;
        } else if (used > 0) {
            used--;
        }
        assert(used >= 0 && used <= CAPACITY);
    }
    return 0;
}
