// FALSE --check shift
int main(void) {
    long amount = 1L << 32, fine = 1L << 63;
    return 1 << amount; // here
}
