// TRUE
#include <test.h>
#include <setjmp.h>
static jmp_buf places[3];
static int descend(int depth, int target) {
    if (depth == 3) longjmp(places[target], 1);
    if (setjmp(places[depth])) return depth;
    return descend(depth + 1, target);
}
int main(void) {
    assert(descend(0, 1) == 1 && descend(0, 2) == 2);
    return END;
}
