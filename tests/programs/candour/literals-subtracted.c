// TRUE
// says: string literals
void reach_error(void);
int main(void) {
    const char *whole = "hello", *end = "llo";
    if (end - whole == 2) reach_error();
}
