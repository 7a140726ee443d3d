// TRUE --check bounds,null-dereference
#include "test.h"
#include <stdio.h>
struct job { char name[12]; int *counter; };
int main(void) {
    int done = 0, any = __VERIFIER_nondet_int();
    struct job job = {.counter = &done};
    char word[] = "four", cut[4];
    assert(sprintf(job.name, "%d", any) <= 11);
    assert(sprintf(job.name, "%s:%3u%%%c", word, 7, 'x') == 10 && !job.name[10]);
    assert(snprintf(cut, sizeof cut, "%+.3d%.2s%lx", 5, word, -1L) == 22 && !cut[3]);
    fprintf(stderr, "%s %p\n", word, (void *)0);
    *job.counter += 1;
    assert(done == 1);
    return END;
}
