// FALSE --check bounds: access out of bounds
#include <stdlib.h>
#include <wchar.h>
int main(void) {
    wchar_t source[5], *copy = malloc(5);
    wmemset(source, L'a', 4)[4] = 0;
    wcscpy(copy, source); // here
}
