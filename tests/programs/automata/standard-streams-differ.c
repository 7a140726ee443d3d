// TRUE --spec files
#include <stdio.h>
int main(void) {
    FILE *log = fopen("a", "w");
    if (log) fclose(log);
    fclose(stdin);
    fputs("a", stdout);
    fclose(stdout);
    fputs("b", stderr);
}
