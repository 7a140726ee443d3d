// FALSE --check leak --set allocation_may_fail=true: memory leak
#include <stdlib.h>

int main(void) {
    char *text = malloc(1);
    text = realloc(text, 9); // here
    free(text);
}
