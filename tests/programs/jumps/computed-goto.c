// TRUE
#include <test.h>
static int run(const char *code) {
    static void *const table[] = {&&stop, &&add, &&twice};
    int value = 0;
    goto *table[*code++];
add:
    value++;
    goto *table[*code++];
twice:
    value *= 2;
    goto *table[*code++];
stop:
    return value;
}
static int by_distance(int which) {
    __label__ first, second;
    static const int distances[] = {0, &&second - &&first};
    goto *(void *)((long)&&first + distances[which]);
first:
    return 10;
second:
    return 20;
}
int main(void) {
    int which = __VERIFIER_nondet_int() & 1;
    assert(run("\1\2\1\2") == 6 && by_distance(which) == 10 + 10 * which);
    return END;
}
