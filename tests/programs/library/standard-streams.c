// TRUE
#include <assert.h>
#include <stdio.h>
int main(void) {
    assert(stdin && stdout && stderr);
    assert(stdin != stdout && stdout != stderr && stderr != stdin);
}
