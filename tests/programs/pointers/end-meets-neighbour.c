// UNKNOWN: the address of
#include "test.h"
int first[1], second[1];
int main(void) { assert(first + 1 != second); }
