// TRUE
#include <test.h>
#include <string.h>
struct tag { char c; };
int padded[] = (int[3]){1};
static const char *größe(void) { return __func__; }
int main(void) {
    if (sizeof(struct tag { long l; }) == 8) (void)(enum { INNER = 1 })0; else (void)(enum { INNER })0;
    assert(sizeof(struct tag) == 1 && sizeof padded == 12);
    assert(strcmp(größe(), "größe") == 0 && __func__ != (const char *)"main");
    for (int i = 0; i < 1; i += sizeof(struct tag { short s; })) assert(sizeof(struct tag) == 2);
    int length = 2;
    __auto_type rows = (int (*)[++length])padded;
    assert(length == 3 && sizeof *rows == 12 && rows[0][0] == 1);
    assert(__builtin_object_size(padded, 1) == 12 && __builtin_object_size(&length, 2) == 4);
    assert(__builtin_object_size(rows, 0) == -1ul && __builtin_object_size(&rows[0][1], 2) == 0);
    return END;
}
