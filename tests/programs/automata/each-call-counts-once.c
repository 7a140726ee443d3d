// TRUE --spec alternating.toml
// The callee changes its parameter, and the global that its argument was read from.
struct wide { int a[5]; } wide;
int total = 1;
int step(int by, struct wide unused, ...) {
    __builtin_va_list rest;
    __builtin_va_start(rest, unused);
    total = 50;
    by += __builtin_va_arg(rest, int);
    __builtin_va_end(rest);
    return by;
}
int main(void) {
    step(total, wide, 2);
    step(total, wide, 3);
    if (total != 50) step(0, wide, 0);
}
