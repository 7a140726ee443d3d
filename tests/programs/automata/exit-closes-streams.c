// TRUE --spec files
#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) {
    FILE *in = fopen("a", "r");
    if (!in) return 1;
    if (argc > 1) exit(2);
    fclose(in);
}
