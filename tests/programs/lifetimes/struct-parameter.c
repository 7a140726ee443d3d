// FALSE --check use-after-free: use after scope
struct pair { int first, second; };
static int *kept;

static void keep(struct pair pair) { kept = &pair.second; }
int main(void) {
    keep((struct pair){1, 2});
    return *kept; // here
}
