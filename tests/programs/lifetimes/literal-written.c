// FALSE --check constant-write: write to a constant
static void capitalize(char *word) { *word &= ~32; } // here
int main(void) {
    char own[] = "one";
    capitalize(own);
    capitalize("two");
}
