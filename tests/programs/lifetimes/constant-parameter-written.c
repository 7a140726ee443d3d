// FALSE --check constant-write
static int next(const int count) {
    return ++*(int *)&count; // here
}

int main(void) { return next(1); }
