// TRUE
// says: string literals
void reach_error(void);
int main(void) {
    const char *whole = "hello", *end = "llo", *again = "hello";
    if (whole + 2 == end || whole != again) reach_error();
}
