// Safe in each of 64 combinations, which a join need not tell apart.
#include <assert.h>

int key(void);

static int stride(void) {
    switch (key()) {
    case 'w': return 2;
    case 'l': return 4;
    case 'q': return 8;
    default: return 1;
    }
}

int main(void) {
    int x = 1, y = 1, z = 1;
    while (key()) {
        assert(x != 0 && y != 0 && z != 0);
        x = stride(), y = stride(), z = stride();
    }
}
