// UNKNOWN: the attribute copy
__attribute__((constructor)) void model(void);
__attribute__((copy(model))) int other(void) { return 0; }
int main(void) {
    return other(); // here
}
