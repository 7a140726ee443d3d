// TRUE --check memory,leak
#include <stdlib.h>
#include "test.h"

int main(void) {
    int turns = 0, outer = 0, *cursor = &outer;
    char *kept = malloc(1);
again:
    switch (turns++) {
        int shared;
    case 0:
        cursor = &shared;
        *cursor = 1;
        goto again;
    case 1:
        do {
            int inner = 2, *own = &inner;
            if (*own == 2) goto again;
    default:
            own = &inner;
            *own = 3;
        } while (0);
    }
    free(kept);
    return END;
}
