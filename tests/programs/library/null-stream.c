// FALSE --check null-dereference: null dereference
#include <stdio.h>
int main(void) {
    fclose(fopen("missing", "r")); // here
}
