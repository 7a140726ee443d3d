// UNKNOWN --check constant-write: the accesses of the library function mkstemp
#include <stdlib.h>

int main(void) {
    return mkstemp("draftXXXXXX"); // here
}
