// FALSE --check use-after-free: use after free
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *text = strdup("abc");
    free(text);
    return strlen(text); // here
}
