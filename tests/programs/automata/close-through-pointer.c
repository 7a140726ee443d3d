// FALSE --spec files: closed twice
#include <stdio.h>
struct handle { FILE *stream; int (*close)(FILE *); };
int main(void) {
    struct handle h = {fopen("a", "r"), fclose};
    if (!h.stream) return 1;
    h.close(h.stream);
    fclose(h.stream); // here
}
