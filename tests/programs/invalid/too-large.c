// ERROR: too large
int cells[1L << 40][1L << 40]; // here
int main(void) {}
