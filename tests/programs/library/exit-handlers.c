// TRUE
#include "test.h"
#include <stdlib.h>
#include <unistd.h>
static int step;
static void last(void) { assert(step == 2); }
static void added(void) { assert(step++ == 1); }
static void first(void) { assert(step++ == 0), atexit(added); }
int main(void) {
    atexit(last);
    atexit(first);
    if (__VERIFIER_nondet_int()) step = 7, _exit(0);
    if (__VERIFIER_nondet_int()) exit(1);
    return END;
}
