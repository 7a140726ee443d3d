// FALSE --data-model LP64
// Planted: assertion against a real state.
void reach_error(void);
void __VERIFIER_assume(int);
unsigned char __VERIFIER_nondet_uchar(void);
static int *store3(void) { static int kept[] = {179, 155}; return kept; }
struct device6 { int id; int *at; };
void trace6(struct device6 *d);
int main(void) {
  int b = __VERIFIER_nondet_uchar();
  __VERIFIER_assume(0 <= b && b <= 2);
  int *p3 = store3();
  int own6 = 5;
  struct device6 d6 = {1, b == 0 ? &p3[0] : &own6};
  trace6(&d6);
  int loose6 = own6;
  *d6.at += 84;
  int looseb6 = own6;
  if (b == 2 && loose6 == 5 && looseb6 == 89) reach_error();
  return 0;
}
