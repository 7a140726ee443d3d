// UNKNOWN: assembly that runs by itself
void first(void) {}
__asm__(".section .init_array\n.quad first\n.text"); // here
int main(void) {}
