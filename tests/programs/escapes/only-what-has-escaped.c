// TRUE
#include "test.h"
struct holder { int *at; };
void take(struct holder *), tick(void), show(const int *);
int global = 1;
static void own_then_given(void) {
    int local = 1;
    tick();
    assert(local == 1);
    take(&(struct holder){&local});
}
int main(void) {
    static const int fixed = 1;
    int before = 1, given = 1, left = 1, right = 1, side = __VERIFIER_nondet_int();
    struct holder holder = {&before};
    holder.at = &given;
    tick();
    assert(given == 1);
    take(&holder);
    show(&fixed);
    show(side ? &left : &right);
    own_then_given();
    own_then_given();
    assert(before == 1 && fixed == 1 && global == 1 && (side ? right : left) == 1);
    return END;
}
