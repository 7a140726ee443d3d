// FALSE
#include "test.h"
extern int ticks;
void tick(void);
int main(void) {
    ticks = 0;
    tick();
    assert(ticks == 0); // here
}
