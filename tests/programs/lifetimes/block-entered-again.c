// FALSE --check use-after-free: use after scope
// says: write of 4 bytes at offset 0 of `slot`, which has 4 bytes
int main(void) {
    int *previous = 0;
    for (int i = 0; i < 2; i++) {
        int slot = i;
        if (previous) *previous = 1; // here
        previous = &slot;
    }
}
