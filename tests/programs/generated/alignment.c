// FALSE --data-model LP64
// Planted: assertion against a real state.
typedef unsigned long uintptr_t;
void reach_error(void);
static int aligned3(void) {
  short first, second;
  return (uintptr_t)&first % 4 == 0 && (uintptr_t)&second % 4 == 0;
}
int main(void) {
  int loose3 = aligned3();
  if (loose3 == 0) reach_error();
  return 0;
}
