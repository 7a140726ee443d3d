// FALSE
#include <test.h>
#include <stdlib.h>
int main(void) {
    int *cell = malloc(sizeof *cell);
    assert(*cell == 0); // here
}
