// TRUE --spec descriptors.toml
// says: impossible
int acquire(void);
void release(long handle);
int main(void) {
    int first = acquire();
    if (first < 0) return 1;
    int second = acquire();
    if (second >= 0) release(second);
    release(first);
}
