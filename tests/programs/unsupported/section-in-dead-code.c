// UNKNOWN: a section that runs by itself
static void last(void) {}
void never(void) {
    static void (*hook)(void) __attribute__((used, section(".fini_array.00101"))) = last; // here
}
int main(void) {}
