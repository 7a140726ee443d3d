// FALSE --check leak
#include <setjmp.h>
#include <stdlib.h>
static jmp_buf place;
static void leave(void) { longjmp(place, 1); }
static void work(void) { char *buffer = malloc(4); leave(); free(buffer); }
int main(void) {
    if (!setjmp(place)) work();
}
