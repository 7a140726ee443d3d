// FALSE --check bounds: access out of bounds
#include <stdio.h>
#include <string.h>
int main(void) {
    char line[100], copy[40];
    if (fgets(line, sizeof line, stdin)) strcpy(copy, line); // here
}
