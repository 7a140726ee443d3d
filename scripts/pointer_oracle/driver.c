/* Runs a batch of programs, each run in a process of its own.
 *
 * An argument is a run: the index of a program, a colon, and a digit for each input. A run prints
 * "observed" and its values if it gets that far, and is followed by "ended" and its status. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 20 };

extern int (*const programs[])(void);
extern size_t __sanitizer_get_current_allocated_bytes(void);
extern int __lsan_do_recoverable_leak_check(void);
static char *inputs;

#define NONDET(type, name) type __VERIFIER_nondet_##name(void) { return *++inputs - '0'; }
NONDET(int, int)
NONDET(unsigned, uint)
NONDET(char, char)
NONDET(unsigned char, uchar)
NONDET(short, short)
NONDET(long, long)

void __VERIFIER_assume(int holds) {
    if (!holds) abort();
}

void observe(int count, ...) {
    va_list values;
    va_start(values, count);
    printf("observed");
    while (count--) printf(" %d", va_arg(values, int));
    va_end(values);
    printf("\n");
    fflush(stdout);
}

/* The search for leaks is slow, so it is left out where all is freed. */
static int run_program(int (*program)(void)) {
    size_t before = __sanitizer_get_current_allocated_bytes();
    int status = program();
    if (__sanitizer_get_current_allocated_bytes() == before) return status;
    return __lsan_do_recoverable_leak_check() || status;
}

int main(int argc, char **argv) {
    static char buffer[BUFSIZ];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    for (int run = 1; run < argc; run++) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            alarm(PATIENCE_SECONDS);
            _exit(run_program(programs[strtol(argv[run], &inputs, 10)]));
        }
        if (child < 0 || waitpid(child, &status, 0) < 0) return 1;
        printf("\nended %d\n", status);
        fflush(stdout);
    }
    return 0;
}
