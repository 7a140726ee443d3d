// UNKNOWN: the bounds of a section
__attribute__((used, section("counts"))) static int count = 1;
extern int __start_counts[];
int main(void) {
    __start_counts[0] = 2; // here
}
