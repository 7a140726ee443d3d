// Safe. Each guard is tested twice, so a proof has to relate the two tests.
// Single-block encoding unfolds every combination of the guards; one large block covers them all.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
    int read = __VERIFIER_nondet_int();
    int write = __VERIFIER_nondet_int();
    int execute = __VERIFIER_nondet_int();
    int read_bit = 0, write_bit = 0, execute_bit = 0;

    if (read) read_bit = 4;
    if (write) write_bit = 2;
    if (execute) execute_bit = 1;

    if (read && read_bit != 4) reach_error();
    if (write && write_bit != 2) reach_error();
    if (execute && execute_bit != 1) reach_error();
    return 0;
}
