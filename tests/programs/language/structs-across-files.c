// TRUE other/shapes.c
#include <test.h>
struct point { int x, y; };
union word { int whole; char bytes[4]; };
struct point mirrored(struct point);
union word word_of(int);
int main(void) {
    struct point (*indirect)(struct point) = mirrored;
    struct point line[] = {mirrored((struct point){1, 2}), indirect(mirrored((struct point){3, 4}))};
    assert(line[0].x == 2 && line[1].x == 3 && word_of(0x500).bytes[1] == 5);
    return END;
}
