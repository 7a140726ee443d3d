// Unsafe. The sum in the bounds check wraps around, so a huge offset gets through.
#include <assert.h>

extern unsigned __VERIFIER_nondet_uint(void);

enum { SIZE = 256 };

static int fits(unsigned offset, unsigned length) {
    return length <= SIZE && offset + length <= SIZE;
}

int main(void) {
    unsigned offset = __VERIFIER_nondet_uint();
    unsigned length = __VERIFIER_nondet_uint();
    if (fits(offset, length)) {
        assert(offset <= SIZE);
    }
    return 0;
}
