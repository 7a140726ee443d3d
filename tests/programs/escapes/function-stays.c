// FALSE
#include "test.h"
struct device { int id; void (*handle)(void); };
void trace(struct device *);
static void handle(void) {
    assert(0); // here
}
int main(void) {
    struct device device = {1, handle};
    trace(&device);
    device.handle();
}
