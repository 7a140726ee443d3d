// TRUE
#include <test.h>
static int ready;
__attribute__((constructor)) static void prepare(void) { ready = 1; }
int main(int count, char **arguments) {
    assert(ready && count >= 0);
    return END;
}
