// FALSE --data-model LP64
// Planted: assertion against a real state.
void reach_error(void);
void __VERIFIER_assume(int);
int sprintf(char *, const char *, ...);
unsigned char __VERIFIER_nondet_uchar(void);
static int g1[4] = {180, 181, 182, 183};
static struct { char tag; int *at; } table1[] = {{1, g1}, {2, &g1[2]}, {3, g1 + 1}};
struct record2 { void (*run)(int *); int *at; int number; char name[12]; };
static void bump2(int *p) { *p += 98; }
int main(void) {
  int a = __VERIFIER_nondet_uchar();
  __VERIFIER_assume(0 <= a && a <= 1);
  struct record2 room2, *r2 = &room2;
  *r2 = (struct record2){.name = "ab", .at = &g1[a], .number = 7, .run = bump2};
  int loose2 = sprintf(r2->name, "job%d", (int)a);
  int looseb2 = r2->name[1];
  int seen2 = r2->number;
  *r2->at += 20;
  if (a == 0 && g1[0] == 200) reach_error();
  return 0;
}
