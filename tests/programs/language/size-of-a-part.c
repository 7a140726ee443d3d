// UNKNOWN: __builtin_object_size
#include <test.h>
int main(void) {
    struct { char text[4]; int after; } record;
    assert(__builtin_object_size(record.text + 1, 1) == 3);
}
