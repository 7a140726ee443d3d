// FALSE --check invalid-free
#include <stdlib.h>
int main(void) {
    free(getenv("HOME")); // here
}
