// ERROR other/counter.c: `count` is defined twice
int count(void) { return 0; }
int main(void) {}
