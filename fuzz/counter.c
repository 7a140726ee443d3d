// Safe. The `certificates` target makes it unsafe, and then no certificate may pass.
int input(void);

int main(void) {
    int used = 0;
    for (int round = 0; round < 6; round++) {
        if (input() > 0 && used < 3) used++;
        if (used > 3) ERROR: return 1;
    }
}
