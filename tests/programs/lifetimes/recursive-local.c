// FALSE --check use-after-free: use after scope
static int *deepest;

static int descend(int levels) {
    int mark = levels;
    if (levels == 0) return deepest = &mark, 0;
    descend(levels - 1);
    return *deepest + mark; // here
}
int main(void) { return descend(2); }
