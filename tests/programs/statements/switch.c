// TRUE
#include <test.h>
int main(void) {
    int count = 0, rounds = 2, x = __VERIFIER_nondet_int();
    switch (7 % 3) {
    case 0: do { count++;
    case 2:      count++;
    case 1:      count++; } while (rounds-- > 0);
    }
    assert(count == 7);
    switch (x) {
    default: count = 0;
    case 1 ... 3: count++; break;
    case 4: count = -1;
    }
    assert(count == (x == 4 ? -1 : x >= 1 && x <= 3 ? 8 : 1));
    return END;
}
