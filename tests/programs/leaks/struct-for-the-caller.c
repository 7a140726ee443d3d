// TRUE --check leak --entry make
#include <stdlib.h>

struct text { char *start; int length; };

struct text make(void) { return (struct text){malloc(1), 0}; }
