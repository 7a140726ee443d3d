// FALSE --spec files --entry finish: stdout is used after
#include <stdio.h>
void finish(FILE *out) {
    fclose(out);
    puts("done"); // here
}
