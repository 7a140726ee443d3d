// FALSE --spec files: stdout is used after
#include <stdio.h>
int main(void) {
    fclose(stdin);
    puts("a");
    fclose(stdout);
    perror("b");
    printf("c"); // here
}
