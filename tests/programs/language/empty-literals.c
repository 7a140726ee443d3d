// TRUE
#include <test.h>
typedef struct { int a, b[2]; } pair;
static void nothing(int unused) {}
static pair cleared(void) { return (pair){}; }
static pair *global = &(pair){};
int main(void) {
    pair p = {1, {2, 3}}, several[2] = {(pair){}, p};
    if (p.a) (void)(union { int i; }){};
    for (int i = 0; i < 2; i++) {}
    nothing(0);
    p = cleared();
    assert(!p.a && !p.b[1] && !global->b[0] && !several[0].a && several[1].b[1] == 3);
    assert(sizeof (int[3]){} == 12 && (int[3]){}[2] == 0);
    return END;
}
