// Written by benchmarks/generate.py: locks, size 3.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
    int wanted1 = __VERIFIER_nondet_int();
    int held1;
    int wanted2 = __VERIFIER_nondet_int();
    int held2;
    int wanted3 = __VERIFIER_nondet_int();
    int held3;

    while (__VERIFIER_nondet_int()) {
        held1 = 0;
        held2 = 0;
        held3 = 0;

        if (wanted1 != 0) held1 = 1;
        if (wanted2 != 0) held2 = 1;
        if (wanted3 != 0) held3 = 1;

        if (wanted1 != 0) {
            if (held1 != 1) reach_error();
            held1 = 0;
        }
        if (wanted2 != 0) {
            if (held2 != 1) reach_error();
            held2 = 0;
        }
        if (wanted3 != 0) {
            if (held3 != 1) reach_error();
            held3 = 0;
        }
    }
    return 0;
}
