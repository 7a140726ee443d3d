// FALSE --spec files: stdout is used after
#define _GNU_SOURCE
#include <stdio.h>
int main(void) {
    fopen("a", "r");
    fcloseall();
    fflush(NULL);
    FILE *again = fopen("a", "w");
    if (again) fputs("b", again), fclose(again);
    putchar('c'); // here
}
