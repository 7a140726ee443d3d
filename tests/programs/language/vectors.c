// TRUE
#include <test.h>
typedef int ints __attribute__((vector_size(16)));
typedef float floats __attribute__((vector_size(16)));
typedef unsigned char bytes __attribute__((mode(V8QI)));
static struct { ints first; int last; } global = {1, 2, 3, 4, 5};
typedef long longs __attribute__((vector_size(32)));
static ints negated(ints v) { return -v; }
int main(void) {
    int x = __VERIFIER_nondet_int();
    ints v = {x, 2}, sum = v + global.first * 2;
    assert(sum[1] == 6 && sum[3] == 8 && negated(sum)[2] == -6 && global.last == 5);
    assert((v == x)[0] == -1 && (v > 2)[1] == 0 && (global.first << 1)[3] == 8);
    v[2] = 7;
    assert(v++[2] == 7 && v[2] == 8);
    bytes b = (bytes)0x01ffL;
    assert((long)(b + b) == 0x02fe);
    floats f = __builtin_convertvector(global.first, floats) / 2;
    assert(f[0] == 0.5 && ((ints)f)[1] == 0x3f800000);
    ints mixed = __builtin_shuffle(v, global.first, (ints){2, 4, 15, 1});
    assert(mixed[0] == 8 && mixed[1] == 1 && mixed[2] == 4 && mixed[3] == 3);
    assert(__builtin_shufflevector(v, mixed, 7, 2)[1] == 8);
    assert(sizeof(struct { char c; longs l; }) == 64 && _Alignof(longs) == 16);
    return END;
}
