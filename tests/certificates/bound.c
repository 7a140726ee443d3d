int __VERIFIER_nondet_int(void);
void reach_error(void);

int depth(int n) { return n <= 0 ? 0 : depth(n - 1) + 1; }

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 5 && depth(n) > 4) reach_error();
}
