// FALSE --check uninitialized: use of an uninitialized value
#include <string.h>

int main(void) {
    char word[4];
    memcpy(word, "ab", 2);
    return strlen(word); // here
}
