// FALSE --check null-dereference: null dereference
int main(int argc, char **argv) {
    return argc > 0 && argv[1][0] == '-'; // here
}
