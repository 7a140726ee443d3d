// Safe. Summarization turns the loop's body, with its branch, into a single edge.
// Compare `cpa cfa --format dot` with and without `--summarize`.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
    int remaining = __VERIFIER_nondet_int();
    int mode = __VERIFIER_nondet_int();
    int output = 0;

    while (remaining > 0) {
        if (mode == 1) {
            output = 0;
        } else {
            output = 1;
        }
        remaining = remaining - 1;
    }
    if (mode == 1 && output != 0) reach_error();
    return 0;
}
