// TRUE --check bounds,null-dereference
#include "test.h"
#include <string.h>
#include <unistd.h>
int main(void) {
    char *words[] = {"name", "file", "-vo", "out", 0}, list[] = "a,,b";
    assert(optind == 1 && getopt(4, words, "vo:") == 'v' && getopt(4, words, "vo:") == 'o');
    assert(optarg[0] == 'o' && getopt(4, words, "vo:") == -1 && words[optind][0] == 'f');
    assert(strtok(list, ",") == list && strtok(0, ",") == list + 3 && !strtok(0, ","));
    return END;
}
