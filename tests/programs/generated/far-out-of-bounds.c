// FALSE --data-model LP64 --check bounds,null-dereference
// Planted: far out of bounds.
typedef __typeof__(sizeof 0) size_t;
void *calloc(size_t, size_t);
void *realloc(void *, size_t);
void free(void *);
unsigned __VERIFIER_nondet_uint(void);
int main(void) {
  int a = __VERIFIER_nondet_uint();
  if (a < 0 || a > 2) return 0;
  int *p1 = calloc((3 + a), sizeof(int));
  int *bad7 = p1 + (a == 2) * 4096;
  int **table8 = calloc(2, sizeof *table8);
  table8[1] = bad7;
  table8 = realloc(table8, (2 + 2) * sizeof *table8);
  int seen10 = *table8[1];
  free(table8);
  free(p1);
  return 0;
}
