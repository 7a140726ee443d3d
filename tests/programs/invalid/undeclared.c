// ERROR: `y` is not declared
int main(void) {
    return y; // here
}
