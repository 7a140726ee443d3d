// <string.h> and <strings.h>, but for the functions that copy and fill a range.

size_t strlen(const char *s) {
    size_t n = 0;
    while (s[n]) n++;
    return n;
}

size_t strnlen(const char *s, size_t most) {
    size_t n = 0;
    while (n < most && s[n]) n++;
    return n;
}

// The comparisons give the difference of the first bytes that differ, as glibc's do.
int memcmp(const unsigned char *a, const unsigned char *b, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (a[i] != b[i]) return a[i] - b[i];
    return 0;
}

int bcmp(const void *a, const void *b, size_t n) { return __builtin_memcmp(a, b, n); }

int strcmp(const char *a, const char *b) {
    size_t i = 0;
    while (a[i] && a[i] == b[i]) i++;
    return (unsigned char)a[i] - (unsigned char)b[i];
}

int strncmp(const char *a, const char *b, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (a[i] != b[i] || !a[i]) return (unsigned char)a[i] - (unsigned char)b[i];
    return 0;
}

int strncasecmp(const unsigned char *a, const unsigned char *b, size_t n) {
    for (size_t i = 0; i < n; i++) {
        int difference = __builtin_tolower(a[i]) - __builtin_tolower(b[i]);
        if (difference || !a[i]) return difference;
    }
    return 0;
}

int strcasecmp(const char *a, const char *b) { return __builtin_strncasecmp(a, b, -1L); }

char *stpcpy(char *to, const char *from) {
    size_t i = 0;
    if (__cpa_checks_overlap()) return (char *)__builtin_mempcpy(to, from, __builtin_strlen(from) + 1) - 1;
    while ((to[i] = from[i])) i++;
    return to + i;
}

char *strcpy(char *to, const char *from) {
    if (__cpa_checks_overlap()) return __builtin_memcpy(to, from, __builtin_strlen(from) + 1);
    for (size_t i = 0; (to[i] = from[i]); i++) {}
    return to;
}

char *stpncpy(char *to, const char *from, size_t n) {
    size_t i = 0;
    if (__cpa_checks_overlap()) {
        i = __builtin_strnlen(from, n);
        __cpa_apart(to, n, from, i + (i < n));
        __builtin_memmove(to, from, i);
    } else {
        for (; i < n && from[i]; i++) to[i] = from[i];
    }
    __builtin_memset(to + i, 0, n - i);
    return to + i;
}

char *strncpy(char *to, const char *from, size_t n) {
    __builtin_stpncpy(to, from, n);
    return to;
}

char *strcat(char *to, const char *from) {
    size_t end = __builtin_strlen(to);
    __cpa_apart(to, end + 1, from, 1);
    __builtin_strcpy(to + end, from);
    return to;
}

char *strncat(char *to, const char *from, size_t n) {
    size_t end = __builtin_strlen(to);
    if (__cpa_checks_overlap()) {
        size_t length = __builtin_strnlen(from, n);
        __cpa_apart(to, end + length + 1, from, length + (length < n));
        __builtin_memmove(to + end, from, length);
        end += length;
    } else {
        for (size_t i = 0; i < n && from[i]; i++) to[end++] = from[i];
    }
    to[end] = 0;
    return to;
}

char *strndup(const char *s, size_t most) {
    size_t n = __builtin_strnlen(s, most);
    char *copy = __builtin_malloc(n + 1);
    if (!copy) return 0;
    __builtin_memcpy(copy, s, n);
    copy[n] = 0;
    return copy;
}

char *strdup(const char *s) { return __builtin_strndup(s, -1L); }

void *memchr(unsigned char *s, int c, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (s[i] == (unsigned char)c) return s + i;
    return 0;
}

char *strchr(char *s, int c) {
    for (size_t i = 0;; i++) {
        if (s[i] == (char)c) return s + i;
        if (!s[i]) return 0;
    }
}

char *strrchr(char *s, int c) {
    char *last = 0;
    for (size_t i = 0;; i++) {
        if (s[i] == (char)c) last = s + i;
        if (!s[i]) return last;
    }
}

char *strstr(char *s, const char *part) {
    for (size_t start = 0;; start++) {
        size_t i = 0;
        while (part[i] && s[start + i] == part[i]) i++;
        if (!part[i]) return s + start;
        if (!s[start]) return 0;
    }
}

size_t strspn(const char *s, const char *set) {
    size_t n = 0;
    while (s[n] && __builtin_strchr(set, s[n])) n++;
    return n;
}

size_t strcspn(const char *s, const char *set) {
    size_t n = 0;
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

char *__cpa_rest_of_tokens[1];

char *strtok(char *s, const char *separators) { return __builtin_strtok_r(s, separators, __cpa_rest_of_tokens); }

char *strsep(char **rest, const char *separators) {
    char *s = *rest;
    if (!s) return 0;
    char *end = s + __builtin_strcspn(s, separators);
    *rest = *end ? end + 1 : 0;
    if (*end) *end = 0;
    return s;
}

char *strchrnul(char *s, int c) {
    size_t i = 0;
    while (s[i] && s[i] != (char)c) i++;
    return s + i;
}

char *strcasestr(char *s, const char *part) {
    size_t n = __builtin_strlen(part);
    for (size_t start = 0;; start++) {
        if (!__builtin_strncasecmp(s + start, part, n)) return s + start;
        if (!s[start]) return 0;
    }
}

void *memrchr(unsigned char *s, int c, size_t n) {
    for (size_t i = n; i > 0; i--)
        if (s[i - 1] == (unsigned char)c) return s + i - 1;
    return 0;
}

void *rawmemchr(void *s, int c) { return __builtin_memchr(s, c, -1L); }

void *memmem(char *s, size_t n, const void *part, size_t length) {
    for (size_t start = 0; length <= n && start <= n - length; start++)
        if (!__builtin_memcmp(s + start, part, length)) return s + start;
    return 0;
}

void *memccpy(char *to, const char *from, int c, size_t n) {
    const char *found = __builtin_memchr(from, c, n);
    char *end = __builtin_mempcpy(to, from, found ? found - from + 1 : n);
    return found ? end : 0;
}

char *index(char *s, int c) { return __builtin_strchr(s, c); }
char *rindex(char *s, int c) { return __builtin_strrchr(s, c); }
int strcoll(const char *a, const char *b) { return __builtin_strcmp(a, b); }

// What _FORTIFY_SOURCE calls. The program goes on where these would abort.
char *__strcpy_chk(char *to, const char *from, size_t room) { return __builtin_strcpy(to, from); }
char *__stpcpy_chk(char *to, const char *from, size_t room) { return __builtin_stpcpy(to, from); }
char *__strcat_chk(char *to, const char *from, size_t room) { return __builtin_strcat(to, from); }
char *__strncpy_chk(char *to, const char *from, size_t n, size_t room) { return __builtin_strncpy(to, from, n); }
char *__strncat_chk(char *to, const char *from, size_t n, size_t room) { return __builtin_strncat(to, from, n); }
