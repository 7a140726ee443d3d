// Safe, because two variables change together. A join forgets that.
#include <assert.h>

int pressed(void);

int main(void) {
    int is_on = 0, power = 0;
    while (pressed()) {
        if (is_on) {
            assert(power == 5);
            is_on = 0, power = 0;
        } else {
            is_on = 1, power = 5;
        }
    }
}
