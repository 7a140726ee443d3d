// FALSE --spec files: used after
#include <stdio.h>
int main(void) {
    FILE *out = stdout;
    fclose(stdout);
    fwrite("a", 1, 1, out); // here
}
