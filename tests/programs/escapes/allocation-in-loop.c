// FALSE
#include "test.h"
#include <stdlib.h>
void take(int *);
int main(void) {
    for (int i = 0; i < 2; i++) {
        int *p = calloc(1, sizeof *p);
        if (i) take(p);
        assert(*p == 0); // here
    }
}
