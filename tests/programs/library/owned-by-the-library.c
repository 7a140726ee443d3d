// TRUE --check all
#define _GNU_SOURCE
#include "test.h"
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
int main(void) {
    time_t start = 0;
    char *text;
    fopen("a", "r"), getenv("HOME"), gmtime(&start);
    if (asprintf(&text, "%d", 12) > 0) puts(text), free(text);
    return END;
}
