// FALSE --check bounds
typedef int ints __attribute__((vector_size(16)));
int main(void) {
    ints v = {0};
    for (int i = 0; i <= 4; i++)
        v[i] = i; // here
}
