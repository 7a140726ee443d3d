// FALSE --check uninitialized: use of an uninitialized value
int main(void) {
    struct { unsigned ready : 1, failed : 1; } state;
    state.ready = 1;
    if (state.ready && state.failed) return 1; // here
}
