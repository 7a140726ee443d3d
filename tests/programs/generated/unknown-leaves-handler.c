// FALSE --data-model LP64
// Planted: assertion against a real state.
void reach_error(void);
struct ops6 { int id; void (*handler)(int); };
void drive6(struct ops6 *o);
static int last6;
static void handle6(int id) { last6 = id; }
int main(void) {
  struct ops6 o6 = {1, handle6};
  drive6(&o6);
  o6.handler(2);
  if (last6 == 2) reach_error();
  return 0;
}
