// FALSE --data-model LP64
// Planted: assertion against a real state.
void reach_error(void);
int *skip7(int *p);
int main(void) {
  int v4[4] = {101, 113, 180, 187};
  int *p7 = skip7(v4);
  int loose7 = p7 == v4 + 1;
  if (loose7 == 1) reach_error();
  return 0;
}
