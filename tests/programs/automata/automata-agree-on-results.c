// TRUE --spec opened.toml --spec files --spec files
#include <stdio.h>
int main(void) {
    FILE *out = fopen("a", "w");
    if (!out) return 1;
    if (fputc('a', out) == 'b') fclose(out);
    return fclose(out);
}
