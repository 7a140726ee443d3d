// Wide characters and strings.

size_t wcslen(const wchar_t *s) {
    size_t n = 0;
    while (s[n]) n++;
    return n;
}

size_t wcsnlen(const wchar_t *s, size_t most) {
    size_t n = 0;
    while (n < most && s[n]) n++;
    return n;
}

// A count whose bytes would wrap around is too large for every object.
size_t __cpa_wide_bytes(size_t n) { return n > -1UL / sizeof(wchar_t) ? -sizeof(wchar_t) : n * sizeof(wchar_t); }

wchar_t *wmemcpy(wchar_t *to, const wchar_t *from, size_t n) { return __builtin_memcpy(to, from, __cpa_wide_bytes(n)); }
wchar_t *wmemmove(wchar_t *to, const wchar_t *from, size_t n) { return __builtin_memmove(to, from, __cpa_wide_bytes(n)); }
wchar_t *wmempcpy(wchar_t *to, const wchar_t *from, size_t n) { return __builtin_wmemcpy(to, from, n) + n; }

wchar_t *wmemset(wchar_t *to, wchar_t c, size_t n) {
    if (!c) return __builtin_memset(to, 0, __cpa_wide_bytes(n));
    for (size_t i = 0; i < n; i++) to[i] = c;
    return to;
}

wchar_t *wmemchr(wchar_t *s, wchar_t c, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (s[i] == c) return s + i;
    return 0;
}

// Only the sign is the same in all of glibc's versions for the processors.
int __cpa_wide_order(wchar_t a, wchar_t b) {
    int size = __cpa_leeway(0) & 0x7fffffff;
    size += !size;
    return a == b ? 0 : a < b ? -size : size;
}

int wmemcmp(const wchar_t *a, const wchar_t *b, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (a[i] != b[i]) return __cpa_wide_order(a[i], b[i]);
    return 0;
}

int wcsncmp(const wchar_t *a, const wchar_t *b, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (a[i] != b[i] || !a[i]) return __cpa_wide_order(a[i], b[i]);
    return 0;
}

int wcscmp(const wchar_t *a, const wchar_t *b) { return __builtin_wcsncmp(a, b, -1L); }

wchar_t *wcpcpy(wchar_t *to, const wchar_t *from) { return __builtin_wmempcpy(to, from, __builtin_wcslen(from) + 1) - 1; }
wchar_t *wcscpy(wchar_t *to, const wchar_t *from) { return __builtin_wmemcpy(to, from, __builtin_wcslen(from) + 1); }

wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t n) {
    size_t length = __builtin_wcsnlen(from, n);
    __cpa_apart(to, n * sizeof *to, from, (length + (length < n)) * sizeof *to);
    __builtin_wmemmove(to, from, length);
    __builtin_wmemset(to + length, 0, n - length);
    return to;
}

wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t n) {
    size_t end = __builtin_wcslen(to), length = __builtin_wcsnlen(from, n);
    __cpa_apart(to, (end + length + 1) * sizeof *to, from, (length + (length < n)) * sizeof *to);
    __builtin_wmemmove(to + end, from, length);
    to[end + length] = 0;
    return to;
}

wchar_t *wcscat(wchar_t *to, const wchar_t *from) { return __builtin_wcsncat(to, from, -1L); }

wchar_t *wcsdup(const wchar_t *s) {
    size_t n = __builtin_wcslen(s) + 1;
    wchar_t *copy = __builtin_malloc(n * sizeof *s);
    return copy ? __builtin_wmemmove(copy, s, n) : 0;
}

wchar_t *wcschr(wchar_t *s, wchar_t c) {
    for (size_t i = 0;; i++) {
        if (s[i] == c) return s + i;
        if (!s[i]) return 0;
    }
}

wchar_t *wcsrchr(wchar_t *s, wchar_t c) {
    wchar_t *last = 0;
    for (size_t i = 0;; i++) {
        if (s[i] == c) last = s + i;
        if (!s[i]) return last;
    }
}

wchar_t *wcsstr(wchar_t *s, const wchar_t *part) {
    for (size_t start = 0;; start++) {
        size_t i = 0;
        while (part[i] && s[start + i] == part[i]) i++;
        if (!part[i]) return s + start;
        if (!s[start]) return 0;
    }
}

size_t wcsspn(const wchar_t *s, const wchar_t *set) {
    size_t n = 0;
    while (s[n] && __builtin_wcschr(set, s[n])) n++;
    return n;
}

size_t wcscspn(const wchar_t *s, const wchar_t *set) {
    size_t n = 0;
    while (!__builtin_wcschr(set, s[n])) n++;
    return n;
}

wchar_t *wcspbrk(wchar_t *s, const wchar_t *set) {
    s += __builtin_wcscspn(s, set);
    return *s ? s : 0;
}

wchar_t *wcstok(wchar_t *s, const wchar_t *separators, wchar_t **rest) {
    if (!s) s = *rest;
    if (!s) {
        __cpa_error(22);
        return 0;
    }
    s += __builtin_wcsspn(s, separators);
    wchar_t *end = s + __builtin_wcscspn(s, separators);
    *rest = *end ? end + 1 : 0;
    if (*end) *end = 0;
    return s == end ? 0 : s;
}

// Outside ASCII, the rest depends on the locale. Of a class, only whether it is zero is known.
int __cpa_wide_class(unsigned c, int is_member) {
    int yes = __cpa_leeway(0);
    return c >= 128 ? __cpa_vague(0) : !is_member ? 0 : yes ? yes : 1;
}

int iswalnum(unsigned c) { return __cpa_wide_class(c, __builtin_isalnum(c)); }
int iswalpha(unsigned c) { return __cpa_wide_class(c, __builtin_isalpha(c)); }
int iswblank(unsigned c) { return __cpa_wide_class(c, __builtin_isblank(c)); }
int iswcntrl(unsigned c) { return __cpa_wide_class(c, __builtin_iscntrl(c)); }
int iswdigit(unsigned c) { return __cpa_wide_class(c, __builtin_isdigit(c)); }
int iswgraph(unsigned c) { return __cpa_wide_class(c, __builtin_isgraph(c)); }
int iswlower(unsigned c) { return __cpa_wide_class(c, __builtin_islower(c)); }
int iswprint(unsigned c) { return __cpa_wide_class(c, __builtin_isprint(c)); }
int iswpunct(unsigned c) { return __cpa_wide_class(c, __builtin_ispunct(c)); }
int iswspace(unsigned c) { return __cpa_wide_class(c, __builtin_isspace(c)); }
int iswupper(unsigned c) { return __cpa_wide_class(c, __builtin_isupper(c)); }
int iswxdigit(unsigned c) { return __cpa_wide_class(c, __builtin_isxdigit(c)); }
unsigned towlower(unsigned c) { return c < 128 ? __builtin_tolower(c) : __cpa_vague(c); }
unsigned towupper(unsigned c) { return c < 128 ? __builtin_toupper(c) : __cpa_vague(c); }

size_t __cpa_convert_string(any_t to, any_t from, size_t room) {
    for (size_t i = 0; !to || i < room; i++) {
        if (from[i] & ~127) {
            __cpa_unknown_accesses();
            __cpa_blur_errno();
            if (to) __cpa_blur(to + i, (room - i) * sizeof *to);
            size_t length = __cpa_vague(room);
            return !to || length <= room ? length : -1;
        }
        if (to) to[i] = from[i];
        if (!from[i]) return i;
    }
    return room;
}

size_t mbstowcs(wchar_t *to, const char *from, size_t room) { return __cpa_convert_string(to, from, room); }
size_t wcstombs(char *to, const wchar_t *from, size_t room) { return __cpa_convert_string(to, from, room); }
