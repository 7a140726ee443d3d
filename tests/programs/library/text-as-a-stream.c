// FALSE --check bounds
#include <stdio.h>

int main(void) {
    char text[16];
    fprintf((FILE *)text, "%d", 1); // here
}
