// TRUE --spec counting.toml
static int step(int by) { return ++by; }
int main(void) {
    int (*volatile call)(int) = step;
    return call(call(4));
}
