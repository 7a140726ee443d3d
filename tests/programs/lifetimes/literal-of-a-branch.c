// FALSE --check use-after-free: use after scope
int main(void) {
    int *limits = 0;
    if (!limits) limits = (int[]){1, 2};
    return *limits; // here
}
