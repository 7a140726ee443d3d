// FALSE --spec files --data-model ILP32 -D_FILE_OFFSET_BITS=64: used after
#include <stdio.h>
int main(void) {
    int n;
    FILE *in = fopen("a", "r");
    if (!in) return 1;
    fclose(in);
    fscanf(in, "%d", &n); // here
}
