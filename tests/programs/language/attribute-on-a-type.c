// UNKNOWN: an attribute in brackets after a type
#include <test.h>
struct loose { char c; int i; } [[gnu::packed]]; // here
int main(void) { assert(sizeof(struct loose) == 8); }
