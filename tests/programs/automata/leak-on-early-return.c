// FALSE --spec files: still open
// says: unopened -> open
#include <stdio.h>
int main(void) {
    FILE *in = fopen("a", "r");
    if (!in) return 1;
    FILE *out = tmpfile();
    if (!out) return 1;
    fclose(in);
    fclose(out);
}
