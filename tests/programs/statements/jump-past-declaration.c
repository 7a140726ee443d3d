// FALSE
#include <test.h>
int main(void) {
    for (int i = 0; i < 2; i++) {
        switch (i) {
        case 0:;
            int x = 5;
        case 1:
            assert(x == 5); // here
        }
    }
}
