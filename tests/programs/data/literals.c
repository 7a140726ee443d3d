// TRUE
#include <test.h>
struct point { int x, y; };
static int *table = (int[]){1, 2, 3}, **indirect = &table;
static const char *names[] = {"one", "t" "wo"};
int main(void) {
    for (int i = 0; i < 2; i++) {
        struct point *p = &(struct point){.y = i};
        assert(p->x++ == 0 && p->y == i);
    }
    char text[] = "a\0b\u00e9";
    assert((*indirect)[2] == 3 && names[1][2] == 'o' && sizeof text == 6 && text[2] == 'b');
    assert(L"wide"[1] == 'i' && sizeof L"wide" == 20 && 1["xy"] == 'y');
    return END;
}
