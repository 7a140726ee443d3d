// TRUE --check leak
#include <stdlib.h>
#include "test.h"

struct box { long tag; char *content; };
static struct box archive;

int main(void) {
    struct box box = {1, malloc(1)};
    archive = box;
    return END;
}
