// TRUE
#include <test.h>
enum color { RED, GREEN = 5, BLUE };
enum sign { MINUS = -1 };
enum __attribute__((packed)) small { ONE = 1 };
enum big { HUGE = 1LL << 40 };
int main(void) {
    enum color color = -1;
    enum sign sign = -1;
    assert(BLUE == 6 && color > 0 && sign < 0 && HAS_TYPE(RED, int));
    assert(sizeof(enum small) == 1 && sizeof(enum big) == 8 && HUGE >> 40 == 1);
    return END;
}
