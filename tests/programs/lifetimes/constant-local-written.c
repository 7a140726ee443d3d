// FALSE --check constant-write: write to a constant
int main(void) {
    const int limits[2] = {1, 2};
    *(int *)&limits[1] = 3; // here
}
