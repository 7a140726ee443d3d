// FALSE --check use-after-free
#include <stdio.h>
int main(void) {
    FILE *in = fopen("a", "r");
    if (!in) return 1;
    fclose(in);
    return fgetc(in); // here
}
