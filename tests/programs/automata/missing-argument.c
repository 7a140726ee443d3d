// UNKNOWN --spec descriptors.toml: `arg1`
int acquire(void);
void release();
int main(void) {
    release(); // here
}
