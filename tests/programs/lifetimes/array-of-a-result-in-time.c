// TRUE --check all
#include <assert.h>
#include <string.h>

struct name { char text[4]; };
struct person { struct name name; };

static struct person person(void) { return (struct person){{"abc"}}; }

int main(void) {
    struct name kept = person().name, *same = &__builtin_choose_expr(1, (struct person){0}, 0).name;
    for (int i = 0; person().name.text[i]; i++)
        assert(strlen(person().name.text) == 3 && (i ? kept : *same).text[0] == (i ? 'a' : 0));
    return strcmp(person().name.text, ({ int unused = 0; unused++; kept.text; }));
}
