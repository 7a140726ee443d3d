// TRUE
#include "test.h"
#include <stdatomic.h>
struct pair { int first, second; };
int main(void) {
    atomic_flag flag = ATOMIC_FLAG_INIT;
    assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
    atomic_flag_clear(&flag);
    assert(!atomic_flag_test_and_set(&flag));
    atomic_long count = 3;
    long expected = 4;
    assert(!atomic_compare_exchange_weak(&count, &expected, 5) && expected == 3);
    assert(atomic_compare_exchange_strong(&count, &expected, 5) && atomic_exchange(&count, 6) == 5);
    assert(__atomic_nand_fetch(&expected, 1, 0) == -2 && atomic_is_lock_free(&count));
    int cells[2] = {7, 8}, *at = cells;
    assert(__sync_fetch_and_add(&at, sizeof *at) == cells && *at == 8);
    struct pair pair = {1, 2}, old = {1, 2}, new = {3, 4};
    assert(__atomic_compare_exchange(&pair, &old, &new, 0, 5, 5) && pair.second == 4);
    __atomic_exchange(&pair, &old, &new, 5);
    assert(pair.first == 1 && new.first == 3);
    return END;
}
