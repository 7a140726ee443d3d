// FALSE --check uninitialized: use of an uninitialized value
int main(void) {
    int total = 0;
    for (int i = 0; i < 2; i++) {
        char seen[2];
        if (i == 0) seen[1] = 1;
        total += seen[1] ? 1 : 2; // here
    }
}
