// UNKNOWN: a constructor or destructor declared in a block
void never(void) {
    extern void first(void) __attribute__((constructor)); // here
}
void first(void) {}
int main(void) {}
