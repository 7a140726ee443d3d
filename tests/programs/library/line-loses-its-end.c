// FALSE --check memory: out of bounds
#include <stdio.h>
#include <string.h>
int main(void) {
    char line[8];
    if (!fgets(line, sizeof line, stdin)) return 1;
    memset(line, 'x', sizeof line);
    puts(line); // here
}
