// TRUE --check memory
#include "test.h"

struct view { int *start; };
static int *last;

static void set(struct view *view) { *view->start = 1; }
int main(void) {
    for (int i = 0; i < 3; i++) {
        int value, other;
        struct view view = {&value};
        set(&view);
        last = &other;
        *last = value;
    }
    return END;
}
