// TRUE
#include <test.h>
struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int whole; char low; }; };
static struct shape flat = {"box", 1, 2, 3}, named = {.corners[1].y = 4, 0x1234, .name = {"abcd"}};
static struct shape again = {.corners = {{1, 2}}, .corners[0] = {7}, .whole = -1, .low = 1};
static int sparse[] = {[4] = 1, 2, [1] = 3}, grid[][2] = {1, 2, 3};
static struct { int count, items[]; } flexible = {2, {5, 6}};
int main(void) {
    int calls = 0, range[6] = {[1 ... 3] = ++calls, 9};
    struct point origin = {8}, copies[] = {origin, {1}, 2, 3};
    assert(flat.corners[1].x == 3 && !flat.corners[1].y && flat.name[2] == 'x' && !flat.whole);
    assert(named.corners[1].y == 4 && named.whole == 0x1234 && named.name[3] == 'd');
    assert(again.corners[0].x == 7 && again.corners[0].y == 0 && again.whole == 1);
    assert(sizeof sparse == 24 && sparse[5] == 2 && sizeof grid == 16 && flexible.items[1] == 6);
    assert(calls == 1 && !range[0] && range[3] == 1 && range[4] == 9 && !range[5]);
    assert(sizeof copies == 24 && copies[0].x == 8 && copies[2].y == 3);
    return END;
}
