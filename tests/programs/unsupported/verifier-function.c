// UNKNOWN: __VERIFIER_havoc
void __VERIFIER_havoc(int *);
int main(void) {
    int x = 0;
    __VERIFIER_havoc(&x); // here
}
