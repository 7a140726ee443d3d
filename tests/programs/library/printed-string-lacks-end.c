// FALSE --check bounds: access out of bounds
#include <stdio.h>
int main(void) {
    char word[2] = {'n', 'o'};
    printf("%s\n", word); // here
}
