// FALSE --spec descriptors.toml: it stays open
#include <stdlib.h>
int acquire(void);
void release(int handle);
int main(void) {
    int handle = acquire();
    if (handle == 7) exit(0); // here
    if (handle >= 0) release(handle);
}
