// TRUE --spec files --entry reopen
#include <stdio.h>
FILE *reopen(FILE *old) {
    FILE *scratch = fopen("a", "w");
    if (scratch) fclose(scratch);
    fclose(old);
    return fopen("b", "r");
}
