// TRUE --check memory,leak,uninitialized
#include <stdlib.h>
#include "test.h"

struct box { char *content; };

int main(void) {
    char *text = ({ char *made = calloc(2, 1); made + 1; });
    struct box box = ({ struct box inner = {text - 1}; inner; });
    char *again = ({ struct box *view = &box; &view->content[1]; });
    assert(*again == 0 && ({ (struct box){text}; }).content == text);
    free(box.content);
    return END;
}
