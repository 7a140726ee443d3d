int __VERIFIER_nondet_int(void); void reach_error(void);
int left, right;
int main(void) {
    int *side = &left;
    while (__VERIFIER_nondet_int()) {
        if (side != &left && side != &right) reach_error();
        side = side == &left ? &right : &left;
    }
}
