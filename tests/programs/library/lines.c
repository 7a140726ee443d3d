// TRUE --check bounds,null-dereference
#include "test.h"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int main(void) {
    FILE *in = fopen("a", "r"), *out = fopen("b", "w");
    if (!in || !out) return assert(errno > 0), fprintf(stderr, "%s\n", strerror(errno)), 1;
    assert(in != out && in != stdin);
    char *line = 0, start[4];
    size_t room;
    long length = getline(&line, &room, in);
    if (length > 1) assert(length < room && !line[length] && line[0] != '\n');
    free(line);
    if (fgets(start, sizeof start, in) && start[0] == '\n') assert(!start[1]);
    fwrite(start, 1, fread(start, 1, sizeof start, in), out);
    fclose(in);
    fclose(out);
    return END;
}
