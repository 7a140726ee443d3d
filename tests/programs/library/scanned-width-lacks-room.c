// FALSE --check bounds: access out of bounds
#include <stdio.h>
int main(void) {
    char line[100];
    scanf("%100[^\n]", line); // here
}
