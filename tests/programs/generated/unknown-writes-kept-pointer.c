// FALSE --data-model LP64
// Planted: assertion against a real state.
typedef __typeof__(sizeof 0) size_t;
void reach_error(void);
void *realloc(void *, size_t);
void free(void *);
long __VERIFIER_nondet_long(void);
void keep5(int *p);
void tick5(void);
int *fetch5(void);
int main(void) {
  long a = __VERIFIER_nondet_long();
  if (a < 0 || a > 3) return 0;
  int *p3 = realloc(0, 4 * sizeof(int));
  for (int i = 0; i < 3; i++) p3[i] = 110 + i;
  p3 = realloc(p3, 3 * sizeof(int));
  for (int i = 3; i < 3; i++) p3[i] = 0;
  keep5(&p3[(a % 2)]);
  p3[(a % 2)] = 24;
  tick5();
  if (a == 3 && p3[1] == 43) reach_error();
  free(p3);
  return 0;
}
