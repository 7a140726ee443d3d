// FALSE --check invalid-free: invalid free
#include <stdlib.h>

int main(void) {
    for (int i = 0; i < 3; i++) {
        char *room = i < 2 ? malloc(4) : alloca(4);
        *room = 0;
        free(room); // here
    }
}
