// Follows `files`, unless FAULTY is defined.
#include <stdio.h>

int main(void) {
    FILE *in = fopen("in.txt", "r");
    if (!in) return 1;
    FILE *out = fopen("out.txt", "w");
    if (!out) {
        fclose(in);
        return 1;
    }
    for (int c; (c = fgetc(in)) != EOF;) {
#ifdef FAULTY
        if (c == 0) fclose(out);
#endif
        fputc(c, out);
    }
    fclose(out);
    fclose(in);
    return 0;
}
