// FALSE --check overlap
#include <stdio.h>
int main(void) {
    char text[16] = "....ab";
    sprintf(text, "%s and more", text + 4); // here
}
