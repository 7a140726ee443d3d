// UNKNOWN: a computed goto to no label
static void *elsewhere(void) { label: return &&label; }
int main(void) {
    void *own = &&end;
    goto *elsewhere(); // here
end:
    return 0;
}
