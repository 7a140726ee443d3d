// FALSE --check use-after-free: use after scope
int main(void) {
    int *first = 0, count = 2;
again:
    if (first)
        return *first; // here
    int cells[count];
    first = cells;
    goto again;
}
