// FALSE --check overflow
int main(void) {
    int one = 1, fits = one << 30;
    return one << 31; // here
}
