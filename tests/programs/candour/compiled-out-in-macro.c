// TRUE
// says: NDEBUG
#define NDEBUG
#include <assert.h>
#define REQUIRE(condition) assert(condition)
int main(void) { REQUIRE(0); }
