// UNKNOWN: a call back from decode
#include <test.h>
#include <setjmp.h>
void decode(jmp_buf on_error);
int main(void) {
    jmp_buf place;
    if (setjmp(place)) assert(0);
    decode(place); // here
}
