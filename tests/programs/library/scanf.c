// FALSE
#include <test.h>
#include <stdio.h>
int main(void) {
    int x = 0;
    scanf("%d", &x);
    assert(x != 7); // here
}
