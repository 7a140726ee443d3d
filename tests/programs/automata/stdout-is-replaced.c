// TRUE --spec files --set external_functions=pure
#include <stdio.h>
int main(void) {
    fclose(stdout);
    stdout = fopen("log", "w");
    if (!stdout) return 1;
    printf("a");
    return fclose(stdout);
}
