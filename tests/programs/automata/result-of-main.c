// FALSE --spec alternating.toml: an odd number
// says: even -> odd
int step(int by, int unused, int more) { return by + more; }
int main(int argc, char **argv) {
    step(1, 2, 3);
    return argc != 2;
}
