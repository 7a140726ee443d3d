// FALSE --check constant-write: write to a constant
#include <string.h>

int main(void) {
    memset("text", 0, 2); // here
}
