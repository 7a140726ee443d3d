// FALSE --check leak: memory leak
#include <stdlib.h>

int main(void) {
    {
        char *scratch = malloc(1);
    }
    exit(0);
}
