// FALSE
#include <test.h>
int main(void) {
    for (int i = 0; i < 2; i++) {
        int x = i ? x : 5;
        assert(x == 5); // here
    }
}
