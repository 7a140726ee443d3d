// TRUE
#include <test.h>
struct pair { int parts[2]; char tag; };
static struct pair swapped(struct pair p) {
    int first = p.parts[0];
    p.parts[0] = p.parts[1];
    p.parts[1] = first;
    return p;
}
int main(void) {
    int x = __VERIFIER_nondet_int();
    struct pair a = {{x, 2}, 'a'}, b = a, c;
    b.tag++;
    c = b = swapped(b);
    assert(a.parts[0] == x && c.parts[1] == x && swapped(c).parts[0] == x);
    assert((x ? a : c).tag == (x ? 'a' : 'b'));
    return END;
}
