// FALSE --check use-after-free: use after free
// says: an object of the C library
// says: closed at closed-stream.c:9
#include <stdio.h>

int main(void) {
    FILE *log = fopen("log", "w");
    if (!log) return 1;
    fclose(log);
    fputs("late", log); // here
}
