// FALSE --spec files: still open
#include <stdio.h>
int main(void) {
    FILE *out = fopen("a", "w");
    if (!out) return 1;
    if (fwrite("abc", 1, 3, out) < 3) return 2;
    return fclose(out);
}
