// <ctype.h>.

// The character classes are those of the C locale, with the values that glibc gives.
int isupper(int c) { return c >= 'A' && c <= 'Z' ? 0x100 : 0; }
int islower(int c) { return c >= 'a' && c <= 'z' ? 0x200 : 0; }
int isalpha(int c) { return (c | 32) >= 'a' && (c | 32) <= 'z' ? 0x400 : 0; }
int isdigit(int c) { return c >= '0' && c <= '9'; }
int isxdigit(int c) { return c >= '0' && c <= '9' || (c | 32) >= 'a' && (c | 32) <= 'f' ? 0x1000 : 0; }
int isspace(int c) { return c == ' ' || c >= 9 && c <= 13 ? 0x2000 : 0; }
int isprint(int c) { return c >= ' ' && c <= '~' ? 0x4000 : 0; }
int isgraph(int c) { return c > ' ' && c <= '~' ? 0x8000 : 0; }
int isblank(int c) { return c == ' ' || c == 9; }
int iscntrl(int c) { return c >= 0 && c < ' ' || c == 127 ? 2 : 0; }
int ispunct(int c) { return __builtin_isgraph(c) && !__builtin_isalnum(c) ? 4 : 0; }
int isalnum(int c) { return c >= '0' && c <= '9' || (c | 32) >= 'a' && (c | 32) <= 'z' ? 8 : 0; }
int isascii(int c) { return !(c & ~127); }
int toascii(int c) { return c & 127; }
int tolower(int c) { return c >= 'A' && c <= 'Z' ? c + 32 : c >= -128 && c < -1 ? c + 256 : c; }
int toupper(int c) { return c >= 'a' && c <= 'z' ? c - 32 : c >= -128 && c < -1 ? c + 256 : c; }

// The table behind the macros of <ctype.h>, from -128 on.
const unsigned short **__ctype_b_loc(void) {
    static const unsigned short classes[384] = {
        [128 ... 136] = 0x0002, 0x2003, [138 ... 141] = 0x2002, [142 ... 159] = 0x0002, 0x6001,
        [161 ... 175] = 0xc004, [176 ... 185] = 0xd808, [186 ... 192] = 0xc004,
        [193 ... 198] = 0xd508, [199 ... 218] = 0xc508, [219 ... 224] = 0xc004,
        [225 ... 230] = 0xd608, [231 ... 250] = 0xc608, [251 ... 254] = 0xc004, 0x0002};
    static const unsigned short *table = classes + 128;
    return &table;
}
