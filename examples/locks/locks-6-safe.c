// Written by benchmarks/generate.py: locks, size 6.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
    int wanted1 = __VERIFIER_nondet_int();
    int held1;
    int wanted2 = __VERIFIER_nondet_int();
    int held2;
    int wanted3 = __VERIFIER_nondet_int();
    int held3;
    int wanted4 = __VERIFIER_nondet_int();
    int held4;
    int wanted5 = __VERIFIER_nondet_int();
    int held5;
    int wanted6 = __VERIFIER_nondet_int();
    int held6;

    while (__VERIFIER_nondet_int()) {
        held1 = 0;
        held2 = 0;
        held3 = 0;
        held4 = 0;
        held5 = 0;
        held6 = 0;

        if (wanted1 != 0) held1 = 1;
        if (wanted2 != 0) held2 = 1;
        if (wanted3 != 0) held3 = 1;
        if (wanted4 != 0) held4 = 1;
        if (wanted5 != 0) held5 = 1;
        if (wanted6 != 0) held6 = 1;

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
        if (wanted4 != 0) {
            if (held4 != 1) reach_error();
            held4 = 0;
        }
        if (wanted5 != 0) {
            if (held5 != 1) reach_error();
            held5 = 0;
        }
        if (wanted6 != 0) {
            if (held6 != 1) reach_error();
            held6 = 0;
        }
    }
    return 0;
}
