// FALSE
#include <test.h>
struct request { int *answer; };
void handle(const struct request *);
int main(void) {
    int answer = 0;
    handle(&(struct request){&answer});
    assert(answer == 0); // here
}
