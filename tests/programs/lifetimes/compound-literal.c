// FALSE --check use-after-free: use after scope
int main(void) {
    int *values;
    { values = (int[]){1, 2}; }
    return values[1]; // here
}
