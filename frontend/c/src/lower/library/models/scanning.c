// The directives of sscanf. Each starts at the index `at` of s and gives the next index, or -1 at
// the end of the input, or -2 for a mismatch. A width of 0 is none.

long __cpa_scan_space(const char *s, long at) {
    while (__builtin_isspace(s[at])) at++;
    return at;
}

long __cpa_scan_character(const unsigned char *s, long at, int c) { return !s[at] ? -1 : s[at] == c ? at + 1 : -2; }

// The characters whose bits are set in the four words.
long __cpa_scan_text(const unsigned char *s, long at, int assigns, char *to, size_t width, int is_string, unsigned long long first, unsigned long long second, unsigned long long third, unsigned long long fourth) {
    if (!s[at]) return -1;
    size_t n = 0;
    for (; !width || n < width; n++) {
        unsigned c = s[at + n];
        if (!c || !((c < 64 ? first : c < 128 ? second : c < 192 ? third : fourth) >> (c & 63) & 1)) break;
    }
    if (!n) return -2;
    if (assigns) __builtin_memcpy(to, s + at, n);
    if (assigns && is_string) to[n] = 0;
    return at + n;
}

// As in glibc, a number is cut to its size from that of `long`, and "0x" alone is zero.
long __cpa_scan_integer(char *s, long at, int assigns, void *to, size_t bytes, size_t width, int base, int is_signed) {
    if (!s[at]) return -1;
    char field[width + 1], *start = s + at, *end;
    if (width) {
        start = __builtin_strncpy(field, start, width);
        field[width] = 0;
    }
    unsigned long long value = __cpa_number(start, &end, base, (bytes == 8 ? -1ULL : -1UL) >> is_signed, is_signed);
    if (end == start) return -2;
    if (base % 16 == 0 && end == start + 1 + (*start == '-' || *start == '+') && end[-1] == '0' && (*end | 32) == 'x') end++;
    if (assigns) __cpa_store_integer(to, bytes, value);
    return at + (end - start);
}

long __cpa_scan_float(char *s, long at, int assigns, void *to, size_t bytes, size_t width) {
    if (!s[at]) return -1;
    char field[width + 1], *start = s + at, *end;
    if (width) {
        start = __builtin_strncpy(field, start, width);
        field[width] = 0;
    }
    double value = __cpa_float(start, &end, bytes == 4);
    if (end == start) return -2;
    int next = *end | 32;
    if (next == 'e' || next == 'x' || next == 'p' || next == 'i' || end[-1] == ')') __cpa_unsupported("a number that sscanf reads only in part");
    if (assigns && bytes == 4) *(float *)to = value;
    if (assigns && bytes == 8) *(double *)to = value;
    return at + (end - start);
}

// Fills the words for the set that starts at the index i, after a '[', and gives that of its ']'.
size_t __cpa_read_set(const unsigned char *format, size_t i, unsigned long long *set) {
    int is_negated = format[i] == '^';
    size_t first = i += is_negated;
    set[0] = set[1] = set[2] = set[3] = 0;
    for (; i == first || format[i] != ']'; i++) {
        if (!format[i]) __cpa_unsupported("a set without its end in a format");
        int is_range = format[i] == '-' && i > first && format[i + 1] != ']' && format[i - 1] <= format[i + 1];
        for (unsigned c = format[i - is_range]; c <= format[i + is_range]; c++) set[c / 64] |= 1ULL << c % 64;
    }
    for (int word = 0; word < 4 * is_negated; word++) set[word] = ~set[word];
    return i;
}

// A whole format that is known only at run time. `next` is the place of the first argument.
int __cpa_scan_list(char *s, const unsigned char *format, void *const *next) {
    long at = 0;
    int count = 0;
    for (size_t i = 0; at >= 0 && format[i]; i++) {
        int c = format[i];
        if (__builtin_isspace(c) || c == '%' && format[i + 1] == '%') at = __cpa_scan_space(s, at);
        if (__builtin_isspace(c)) continue;
        if (c != '%' || format[++i] == '%') {
            at = __cpa_scan_character(s, at, c);
            continue;
        }
        int assigns = format[i] != '*';
        size_t width = 0;
        for (c = format[i += !assigns]; c >= '0' && c <= '9' && width < 100000; c = format[++i]) width = width * 10 + (c - '0');
        int size = c == 'h' || c == 'l' || c == 'z' || c == 't' || c == 'j' ? c : 0;
        size_t bytes = !size ? 4 : c == 'h' ? 2 : c == 'j' ? 8 : sizeof(long);
        if (size) c = format[++i];
        if (c == size && (c == 'h' || c == 'l')) {
            bytes = c == 'h' ? 1 : 8;
            c = format[++i];
        }
        void *to = assigns ? *next++ : 0;
        if (c != 'c' && c != 'n' && c != '[') at = __cpa_scan_space(s, at);
        if (c == 'n') {
            if (assigns) __cpa_store_integer(to, bytes, at);
        } else if (c == 'd' || c == 'i' || c == 'u' || c == 'o' || (c | 32) == 'x') {
            int base = c == 'i' ? 0 : c == 'o' ? 8 : (c | 32) == 'x' ? 16 : 10;
            at = __cpa_scan_integer(s, at, assigns, to, bytes, width, base, c == 'd' || c == 'i');
        } else if (((c | 32) == 'a' || (c | 32) >= 'e' && (c | 32) <= 'g') && (!size || size == 'l' && format[i - 2] != 'l')) {
            at = __cpa_scan_float(s, at, assigns, to, size ? 8 : 4, width);
        } else if (!size && (c == 's' || c == 'c' || c == '[')) {
            unsigned long long set[4] = {c == 's' ? ~0x100003e00ULL : -1ULL, -1ULL, -1ULL, -1ULL};
            if (c == '[') i = __cpa_read_set(format, i + 1, set);
            at = __cpa_scan_text(s, at, assigns, to, c == 'c' && !width ? 1 : width, c != 'c', set[0], set[1], set[2], set[3]);
        } else {
            __cpa_unsupported("this conversion in a format that is no literal");
        }
        count += assigns && c != 'n' && at >= 0;
    }
    return at == -1 && !count ? -1 : count;
}

int __cpa_scan_arguments(char *s, const char *format, ...) { return __cpa_scan_list(s, format, __cpa_further()); }
