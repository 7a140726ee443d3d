// FALSE
#include "test.h"
#include <unistd.h>
struct host { char name[8]; int *counter; };
int main(void) {
    int done = 0;
    struct host host = {.counter = &done};
    gethostname(host.name, sizeof host.name);
    *host.counter = 1;
    assert(done == 0); // here
}
