// What the test programs share. With -D REACH, `return END;` fails, which shows that a proof is
// not vacuous.
#include <assert.h>

#ifdef REACH
#define END (assert(0), 0)
#else
#define END 0
#endif

#define HAS_TYPE(value, type) _Generic((value), type: 1, default: 0)

int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
void __VERIFIER_assume(int);
