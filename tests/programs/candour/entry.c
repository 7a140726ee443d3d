// TRUE --entry push --check bounds
// says: initial
// says: outside
// says: not checked
static int stack[4], top;
void push(const int *from) { stack[top++] = from[100]; }
