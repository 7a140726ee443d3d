// FALSE --data-model LP64
// Planted: assertion against a real state.
typedef __typeof__(sizeof 0) size_t;
void reach_error(void);
void __VERIFIER_assume(int);
void *malloc(size_t);
void free(void *);
int __VERIFIER_nondet_int(void);
int main(void) {
  int a = __VERIFIER_nondet_int();
  __VERIFIER_assume(0 <= a && a <= 1);
  char *p5 = malloc(a - 1);
  if (a == 0) reach_error();
  free(p5);
  return 0;
}
