// UNKNOWN: getchar
#include "test.h"
#include <stdio.h>
int main(void) {
    if (ungetc('a', stdin) != EOF) assert(getchar() == 'a');
}
