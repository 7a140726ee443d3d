// TRUE --check bounds
#include <test.h>
#include <setjmp.h>
static void *words[5];
static void leave(void) { __builtin_longjmp(words, 1); }
static void (*indirect)(jmp_buf, int) = _longjmp;
int main(void) {
    sigjmp_buf with_mask;
    jmp_buf plain;
    int kept = 0;
    if (!sigsetjmp(with_mask, 1)) siglongjmp(with_mask, 2), assert(0);
    if (!_setjmp(plain)) indirect(plain, 2), assert(0);
    if (!__builtin_setjmp(words)) kept = 1, leave(), assert(0);
    assert(kept);
    return END;
}
