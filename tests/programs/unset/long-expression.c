// FALSE --check uninitialized
#define MIX(x) (((x) * 33 + key) | 1)
#define MIX8(x) MIX(MIX(MIX(MIX(MIX(MIX(MIX(MIX(x))))))))

int main(void) {
    unsigned key;
    if (__builtin_popcount(MIX8(MIX8(MIX8(key)))) > 4) // here
        return 1;
}
