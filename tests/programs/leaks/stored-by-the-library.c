// UNKNOWN --check leak: what the library function regcomp allocates
#include <regex.h>

int main(void) {
    regex_t pattern;
    return regcomp(&pattern, "a*", 0); // here
}
