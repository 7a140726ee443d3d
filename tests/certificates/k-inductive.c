int __VERIFIER_nondet_int(void);
void reach_error(void);

unsigned triple(unsigned n) {
    unsigned sum = 0;
    for (unsigned i = 0; i < n; i++) sum += 3;
    return sum;
}

int main(void) {
    unsigned n = __VERIFIER_nondet_int();
    if (triple(n) != 3 * n) reach_error();
    n = __VERIFIER_nondet_int();
    if (triple(n) != 3 * n) reach_error();
}
