// FALSE --check leak: memory leak
#include <stdlib.h>

struct entry { char *key; };

int main(void) {
    struct entry *entry = malloc(sizeof *entry);
    entry->key = malloc(3);
    free(entry); // here
}
