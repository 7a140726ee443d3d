// TRUE
#include <test.h>
typedef int number;
static int apply(int (*function)(int), int argument) { return function(argument); }
static int weighted(int length, int weight) {
    int total = 0, table[length];
    void fill(int at) {
        int scaled(void) { return at * weight; }
        if (at == sizeof table / sizeof *table) return;
        table[at] = scaled();
        fill(at + 1);
    }
    number add(at) int at; { return total += table[at]; }
    fill(0);
    for (int at = 0; at < length; at++) apply(add, at);
    return total;
}
int main(void) {
    int steps = 0;
    auto int is_odd(int);
    int is_even(int n) { return steps++, n == 0 || is_odd(n - 1); }
    int is_odd(int n) { return n != 0 && is_even(n - 1); }
    assert(is_even(2) && steps == 2 && weighted(3, 2) == 6 && weighted(2, 5) == 5);
    return END;
}
