// FALSE --check bounds: access out of bounds
int main(int argc, char **argv) {
    return argc > 1 && argv[1][1] == 'v'; // here
}
