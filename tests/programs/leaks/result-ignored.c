// FALSE --check leak: memory leak
#include <string.h>

int main(void) {
    strdup("abc"); // here
    return 0;
}
