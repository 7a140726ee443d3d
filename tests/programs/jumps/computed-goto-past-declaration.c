// FALSE
#include <test.h>
int main(void) {
    for (int round = 0; round < 2; round++) {
        goto *(round ? &&use : &&set);
    set:;
        int x = 1;
    use:
        assert(x == 1); // here
    }
}
