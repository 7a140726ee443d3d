// FALSE --data-model LP64
// Planted: assertion of a stale value.
typedef __typeof__(sizeof 0) size_t;
void reach_error(void);
void __VERIFIER_assume(int);
void *realloc(void *, size_t);
void free(void *);
int __VERIFIER_nondet_int(void);
struct device5 { int id; int *at; };
void attach5(struct device5 *d);
void tick5(void);
int main(void) {
  int a = __VERIFIER_nondet_int();
  __VERIFIER_assume(0 <= a && a <= 1);
  int *p4 = realloc(0, 4 * sizeof(int));
  for (int i = 0; i < 3; i++) p4[i] = 110 + i;
  p4 = realloc(p4, 3 * sizeof(int));
  for (int i = 3; i < 3; i++) p4[i] = 0;
  struct device5 d5 = {0};
  attach5(&d5);
  d5.at = &p4[a];
  tick5();
  if (p4[1] != 111) reach_error();
  free(p4);
  return 0;
}
