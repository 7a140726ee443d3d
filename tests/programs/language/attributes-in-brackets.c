// TRUE
#include <test.h>
struct [[gnu::packed]] tight { char c; int i; };
struct both { char c; [[gnu::aligned(16)]] int i, j; };
struct one { char c; int i [[__gnu__::__aligned__(16)]], j; };
struct row { char c; int i [[gnu::packed]] [2]; };
struct ignored { char c; int i [[packed, vendor::packed(any tokens [here])]]; };
typedef int [[gnu::vector_size(16)]] four;
enum [[deprecated("old")]] state { IDLE [[deprecated]] = 3, BUSY };
[[]];
int started;
[[gnu::constructor]] [[gnu::cold]] static void start(void) { started = 1; }
[[nodiscard]] static int second(int, [[maybe_unused]] int b) { return b; }
int main(void) {
    assert(sizeof(struct tight) == 5 && sizeof(struct both) == 48 && sizeof(struct one) == 32);
    assert(sizeof(struct row) == 9 && sizeof(struct ignored) == 8 && sizeof(four) == 16);
    int count = 0;
    switch (second(0, BUSY)) {
    case 4: count++; [[fallthrough]];
    [[maybe_unused]] default: count++;
    }
    assert(count == 2 && started);
    return END;
}
