// TRUE
#include <test.h>
struct state { int value; };
extern struct state *given;
int main(void) {
    struct state own = {1}, *unset, *null = 0;
    unset->value = 2;
    assert(unset->value == 2);
    null->value = 3;
    given->value = 4;
    assert(own.value == 1 && given->value == 4);
    return END;
}
