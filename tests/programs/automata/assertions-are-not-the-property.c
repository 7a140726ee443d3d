// TRUE --spec locks
// says: calls no function
#include <assert.h>
int main(int argc, char **argv) { assert(argc == 2); }
