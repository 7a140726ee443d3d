// FALSE
#include <test.h>
extern int elsewhere;
int here;
int main(void) {
    if (here == 0) assert(elsewhere != 42); // here
}
