// UNKNOWN: a weak symbol
#pragma weak optional
void optional(void);
int main(void) {
    return optional != 0; // here
}
