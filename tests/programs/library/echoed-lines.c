// TRUE --check memory
#include "test.h"
#include <stdio.h>
#include <string.h>
int main(void) {
    char line[1024];
    if (fgets(line, sizeof line, stdin)) printf("%s", line);
    return END;
}
