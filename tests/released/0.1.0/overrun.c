int __VERIFIER_nondet_int(void); void reach_error(void);
int main(void) {
    char ring[4], *next = ring;
    while (__VERIFIER_nondet_int()) {
        next = next == ring + 4 ? ring : next + 1;
        if (next == ring + 4) reach_error();
    }
}
