// TRUE
#include <test.h>
#include <stddef.h>
struct __attribute__((packed)) tight { char c; int i; };
struct spaced { char c; _Alignas(16) char d; };
#pragma pack(push, 2)
struct paired { char c; long l; };
#pragma pack(pop)
struct nested { char c; struct { short s; union { int i; char bytes[6]; }; }; int rest[]; };
int main(void) {
    assert(sizeof(struct tight) == 5 && sizeof(struct spaced) == 32 && sizeof(struct paired) == 10);
    assert(offsetof(struct nested, bytes[2]) == 10 && offsetof(struct nested, rest) == 16);
    return END;
}
