// Models of library functions. There is no preprocessor, and a comment takes a whole line.
// A model calls another one as __builtin_NAME, which no definition in the program replaces.

unsigned long strlen(const char *s) {
    unsigned long n = 0;
    while (s[n]) n++;
    return n;
}

unsigned long strnlen(const char *s, unsigned long most) {
    unsigned long n = 0;
    while (n < most && s[n]) n++;
    return n;
}

// The comparisons give the difference of the first bytes that differ, as glibc's do.
int memcmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
    for (unsigned long i = 0; i < n; i++)
        if (a[i] != b[i]) return a[i] - b[i];
    return 0;
}

int bcmp(const void *a, const void *b, unsigned long n) { return __builtin_memcmp(a, b, n); }

int strcmp(const char *a, const char *b) {
    unsigned long i = 0;
    while (a[i] && a[i] == b[i]) i++;
    return (unsigned char)a[i] - (unsigned char)b[i];
}

int strncmp(const char *a, const char *b, unsigned long n) {
    for (unsigned long i = 0; i < n; i++)
        if (a[i] != b[i] || !a[i]) return (unsigned char)a[i] - (unsigned char)b[i];
    return 0;
}

int strncasecmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
    for (unsigned long i = 0; i < n; i++) {
        int difference = __builtin_tolower(a[i]) - __builtin_tolower(b[i]);
        if (difference || !a[i]) return difference;
    }
    return 0;
}

int strcasecmp(const char *a, const char *b) { return __builtin_strncasecmp(a, b, -1L); }

char *stpcpy(char *to, const char *from) {
    unsigned long i = 0;
    while ((to[i] = from[i])) i++;
    return to + i;
}

char *strcpy(char *to, const char *from) {
    for (unsigned long i = 0; (to[i] = from[i]); i++) {}
    return to;
}

char *strncpy(char *to, const char *from, unsigned long n) {
    unsigned long i = 0;
    for (; i < n && from[i]; i++) to[i] = from[i];
    __builtin_memset(to + i, 0, n - i);
    return to;
}

char *strcat(char *to, const char *from) {
    __builtin_strcpy(to + __builtin_strlen(to), from);
    return to;
}

char *strncat(char *to, const char *from, unsigned long n) {
    unsigned long end = __builtin_strlen(to);
    for (unsigned long i = 0; i < n && from[i]; i++) to[end++] = from[i];
    to[end] = 0;
    return to;
}

char *strndup(const char *s, unsigned long most) {
    unsigned long n = __builtin_strnlen(s, most);
    char *copy = __builtin_malloc(n + 1);
    if (!copy) return 0;
    __builtin_memcpy(copy, s, n);
    copy[n] = 0;
    return copy;
}

char *strdup(const char *s) { return __builtin_strndup(s, -1L); }

void *memchr(unsigned char *s, int c, unsigned long n) {
    for (unsigned long i = 0; i < n; i++)
        if (s[i] == (unsigned char)c) return s + i;
    return 0;
}

char *strchr(char *s, int c) {
    for (unsigned long i = 0;; i++) {
        if (s[i] == (char)c) return s + i;
        if (!s[i]) return 0;
    }
}

char *strrchr(char *s, int c) {
    char *last = 0;
    for (unsigned long i = 0;; i++) {
        if (s[i] == (char)c) last = s + i;
        if (!s[i]) return last;
    }
}

char *strstr(char *s, const char *part) {
    for (unsigned long start = 0;; start++) {
        unsigned long i = 0;
        while (part[i] && s[start + i] == part[i]) i++;
        if (!part[i]) return s + start;
        if (!s[start]) return 0;
    }
}

unsigned long strspn(const char *s, const char *set) {
    unsigned long n = 0;
    while (s[n] && __builtin_strchr(set, s[n])) n++;
    return n;
}

unsigned long strcspn(const char *s, const char *set) {
    unsigned long n = 0;
    while (!__builtin_strchr(set, s[n])) n++;
    return n;
}

char *strpbrk(char *s, const char *set) {
    s += __builtin_strcspn(s, set);
    return *s ? s : 0;
}

char *strtok_r(char *s, const char *separators, char **rest) {
    if (!s) s = *rest;
    s += __builtin_strspn(s, separators);
    char *end = s + __builtin_strcspn(s, separators);
    *rest = *end ? end + 1 : end;
    if (!*s) return 0;
    *end = 0;
    return s;
}

unsigned long wcslen(const int *s) {
    unsigned long n = 0;
    while (s[n]) n++;
    return n;
}

// The number at the start of s. One that is too large gives the nearest of `most` and, if that is
// the greatest value of a signed type, its complement.
unsigned long long __cpa_number(char *s, char **end, unsigned base, unsigned long long most, int is_signed) {
    unsigned long i = 0, used = 0;
    if (base == 1 || base > 36) {
        *__builtin___errno_location() = 22;
        return 0;
    }
    while (__builtin_isspace(s[i])) i++;
    int negative = s[i] == '-', too_large = 0;
    if (negative || s[i] == '+') i++;
    if ((base == 0 || base == 16) && s[i] == '0' && (s[i + 1] | 32) == 'x' && __builtin_isxdigit(s[i + 2])) {
        base = 16;
        i += 2;
    }
    if (base == 0) base = s[i] == '0' ? 8 : 10;
    most += is_signed && negative;
    unsigned long long value = 0;
    for (;; used = ++i) {
        unsigned digit = __builtin_isdigit(s[i]) ? s[i] - '0' : __builtin_isalpha(s[i]) ? (s[i] | 32) - 'a' + 10 : base;
        if (digit >= base) break;
        too_large |= value > most / base || value * base > most - digit;
        value = value * base + digit;
    }
    if (end) *end = s + used;
    if (!too_large) return negative ? -value : value;
    *__builtin___errno_location() = 34;
    return most;
}

long strtol(char *s, char **end, int base) { return __builtin___cpa_number(s, end, base, -1UL >> 1, 1); }
long long strtoll(char *s, char **end, int base) { return __builtin___cpa_number(s, end, base, -1ULL >> 1, 1); }
unsigned long strtoul(char *s, char **end, int base) { return __builtin___cpa_number(s, end, base, -1UL, 0); }
unsigned long long strtoull(char *s, char **end, int base) { return __builtin___cpa_number(s, end, base, -1ULL, 0); }
int atoi(char *s) { return __builtin_strtol(s, 0, 10); }
long atol(char *s) { return __builtin_strtol(s, 0, 10); }
long long atoll(char *s) { return __builtin_strtoll(s, 0, 10); }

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

int posix_memalign(void **result, unsigned long alignment, unsigned long n) {
    if (alignment < sizeof(void *) || alignment & alignment - 1) return 22;
    void *block = __builtin_aligned_alloc(alignment, n);
    if (!block) return 12;
    *result = block;
    return 0;
}

// Long division by the divisor times powers of two, in which every step is exact.
double fmod(double x, double y) {
    double rest = __builtin_fabs(x), divisor = __builtin_fabs(y), step = divisor;
    if (!(rest < __builtin_inf() && divisor > 0)) return x * y / (x * y);
    if (rest < divisor) return x;
    while (step + step <= rest) step += step;
    for (;; step /= 2) {
        if (step <= rest) rest -= step;
        if (step == divisor) return __builtin_copysign(rest, x);
    }
}

float fmodf(float x, float y) { return __builtin_fmod(x, y); }
