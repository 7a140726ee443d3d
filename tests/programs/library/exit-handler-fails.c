// FALSE --check null-dereference
#include <err.h>
#include <stdlib.h>
static int *state;
static void clean_up(void) { *state = 0; } // here
int main(void) {
    atexit(clean_up);
    errx(1, "%s", "too early");
}
