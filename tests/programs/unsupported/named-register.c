// UNKNOWN: a variable in a named register
register unsigned long stack __asm__("rsp");
int main(void) {
    return stack != 0; // here
}
