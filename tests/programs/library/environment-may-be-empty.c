// FALSE --check bounds: access out of bounds
#include <stdlib.h>
int main(void) {
    char *home = getenv("HOME");
    return home && home[1]; // here
}
