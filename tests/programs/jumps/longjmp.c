// TRUE
#include <test.h>
#include <setjmp.h>
#include <string.h>
static jmp_buf handler;
static int after;
static int fail(int code) { longjmp(handler, code); }
static void descend(int depth, int (*action)(int)) {
    if (depth) descend(depth - 1, action); else after = action(0);
    after = 1;
}
static void rethrow(void) {
    jmp_buf outer;
    memcpy(outer, handler, sizeof outer);
    if (setjmp(handler) == 0) descend(2, fail);
    memcpy(handler, outer, sizeof outer);
    fail(7);
}
int main(void) {
    volatile int rounds = 0;
    int unchanged = 3, rewritten = 0;
    switch (setjmp(handler)) {
    case 0: rounds++, rewritten = 1, descend(1, fail);
    case 1: rounds++, rethrow();
    default: assert(0);
    case 7: rewritten = 2;
    }
    assert(rounds == 2 && unchanged == 3 && rewritten == 2 && !after);
    return END;
}
