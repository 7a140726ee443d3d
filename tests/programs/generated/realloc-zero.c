// FALSE --data-model LP64
// Planted: assertion against a real state.
typedef __typeof__(sizeof 0) size_t;
void reach_error(void);
void __VERIFIER_assume(int);
void *malloc(size_t);
void *realloc(void *, size_t);
void free(void *);
unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  int b = __VERIFIER_nondet_uint();
  __VERIFIER_assume(0 <= b && b <= 1);
  int *p4 = malloc(8);
  p4 = realloc(p4, b * sizeof(int));
  int loose4 = p4 == 0;
  if (b == 0 && loose4 == 1) reach_error();
  free(p4);
  return 0;
}
