// TRUE --check bounds,null-dereference
#include "test.h"
int main(int argc, char **argv) {
    assert(argv[argc] == 0);
    int any = __VERIFIER_nondet_int();
    if (any >= 0 && any < argc && argv[any][0] == '-' && argv[any][1] == 'v') any = argv[any][2];
    if (argc > 2) {
        char before = argv[2][0];
        argv[1][0] = before + 1;
        assert(argv[1] != argv[2] && argv[2][0] == before);
    }
    return END;
}
