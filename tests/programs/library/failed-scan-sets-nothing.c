// FALSE --check uninitialized
#include <stdio.h>
int main(void) {
    int number;
    scanf("%d", &number);
    if (number) return 1; // here
}
