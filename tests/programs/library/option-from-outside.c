// FALSE
#include "test.h"
#include <unistd.h>
int main(int argc, char **argv) {
    assert(getopt(argc, argv, "v") != 'v'); // here
}
