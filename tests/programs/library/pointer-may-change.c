// UNKNOWN: getdomainname
// The function may run past the member that it is given.
#include "test.h"
#include <unistd.h>
struct host { char name[8]; int port; };
int main(void) {
    struct host host = {.port = 1};
    getdomainname(host.name, 12); // here
    assert(host.port == 1);
}
