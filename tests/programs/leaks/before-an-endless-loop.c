// FALSE --check leak: memory leak
#include <stdlib.h>

int main(void) {
    char *request = malloc(1);
    request = 0; // here
    for (;;) {}
}
