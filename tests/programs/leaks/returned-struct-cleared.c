// FALSE --check leak: memory leak
#include <stdlib.h>

struct box { char *content; };

static struct box wrap(void) { return (struct box){malloc(1)}; }
int main(void) {
    struct box box = wrap();
    box.content = 0; // here
    exit(0);
}
