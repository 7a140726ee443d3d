// FALSE --spec files: still open
#include <stdio.h>
int main(void) {
    FILE *f = 0;
    for (int i = 0; i < 2; i++) f = fopen("a", "r");
    if (f) fclose(f);
}
