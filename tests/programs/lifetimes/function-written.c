// FALSE --check constant-write: write to a constant
int main(void) {
    *(char *)main = 0; // here
}
