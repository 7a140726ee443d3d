// Numbers in text, and the arithmetic of <stdlib.h>.

// The number at the start of s. One that is too large gives the nearest of `most` and, if that is
// the greatest value of a signed type, its complement.
unsigned long long __cpa_number(char *s, char **end, unsigned base, unsigned long long most, int is_signed) {
    size_t i = 0, used = 0;
    if (base == 1 || base > 36) {
        __cpa_error(22);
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
    __cpa_error(34);
    return most;
}

long strtol(char *s, char **end, int base) { return __cpa_number(s, end, base, -1UL >> 1, 1); }
long long strtoll(char *s, char **end, int base) { return __cpa_number(s, end, base, -1ULL >> 1, 1); }
unsigned long strtoul(char *s, char **end, int base) { return __cpa_number(s, end, base, -1UL, 0); }
unsigned long long strtoull(char *s, char **end, int base) { return __cpa_number(s, end, base, -1ULL, 0); }
int atoi(char *s) { return __builtin_strtol(s, 0, 10); }
long atol(char *s) { return __builtin_strtol(s, 0, 10); }
long long atoll(char *s) { return __builtin_strtoll(s, 0, 10); }
long long strtoimax(char *s, char **end, int base) { return __builtin_strtoll(s, end, base); }
unsigned long long strtoumax(char *s, char **end, int base) { return __builtin_strtoull(s, end, base); }

// How many characters the exponent at s has, which starts with this letter.
size_t __cpa_exponent(const char *s, int letter, int *exponent) {
    *exponent = 0;
    if ((s[0] | 32) != letter) return 0;
    size_t i = s[1] == '-' || s[1] == '+' ? 2 : 1;
    if (!__builtin_isdigit(s[i])) return 0;
    int value = 0;
    for (; __builtin_isdigit(s[i]); i++) value = value < 100000 ? value * 10 + (s[i] - '0') : value;
    *exponent = s[1] == '-' ? -value : value;
    return i;
}

// How many characters at s spell an infinity or a NaN.
size_t __cpa_word_for_float(const char *s) {
    if ((s[0] | 32) == 'i' && (s[1] | 32) == 'n' && (s[2] | 32) == 'f')
        return __builtin_strncasecmp(s + 3, "inity", 5) ? 3 : 8;
    if ((s[0] | 32) != 'n' || (s[1] | 32) != 'a' || (s[2] | 32) != 'n') return 0;
    if (s[3] != '(') return 3;
    size_t i = 4;
    while (__builtin_isalnum(s[i]) || s[i] == '_') i++;
    return s[i] == ')' ? i + 1 : 3;
}

// The end is always exact. So is the value where the digits and their power of ten both fit the
// significand, since then one operation rounds it.
double __cpa_float(char *s, char **end, int is_single) {
    size_t i = 0;
    while (__builtin_isspace(s[i])) i++;
    int negative = s[i] == '-';
    if (negative || s[i] == '+') i++;
    size_t word = __cpa_word_for_float(s + i);
    if (word) {
        if (end) *end = s + i + word;
        double special = (s[i] | 32) == 'i' ? __builtin_inf() : __builtin_nan("");
        if ((s[i] | 32) == 'n' && word > 3) special = __cpa_vague(special);
        return __builtin_copysign(special, negative ? -1.0 : 1.0);
    }
    int is_hex = s[i] == '0' && (s[i + 1] | 32) == 'x' && __builtin_isxdigit(s[i + 2 + (s[i + 2] == '.')]);
    if (is_hex) i += 2;
    unsigned long long digits = 0, most = is_single ? 1 << 24 : 1ULL << 53;
    int has_point = 0, has_digit = 0, exponent;
    long long scale = 0;
    for (;; i++) {
        if (s[i] == '.' && !has_point) {
            has_point = 1;
            continue;
        }
        if (!(is_hex ? __builtin_isxdigit(s[i]) : __builtin_isdigit(s[i]))) break;
        has_digit = 1;
        digits = digits > most ? digits : digits * 10 + (s[i] - '0');
        scale -= has_point;
    }
    if (!has_digit) {
        if (end) *end = s;
        return 0;
    }
    i += __cpa_exponent(s + i, is_hex ? 'p' : 'e', &exponent);
    if (end) *end = s + i;
    scale += exponent;
    unsigned long long steps = !digits ? 0 : scale < 0 ? -scale : scale;
    if (is_hex || digits > most || steps > (is_single ? 10 : 22)) {
        if (!__cpa_is_decimal(s, is_single)) __cpa_blur_errno();
        return __cpa_decimal(s, is_single);
    }
    double power = (steps & 1 ? 1e1 : 1) * (steps & 2 ? 1e2 : 1) * (steps & 4 ? 1e4 : 1) * (steps & 8 ? 1e8 : 1) * (steps & 16 ? 1e16 : 1);
    double value = scale < 0 ? digits / power : digits * power;
    if (is_single) value = scale < 0 ? (float)digits / (float)power : (float)digits * (float)power;
    return negative ? -value : value;
}

double strtod(char *s, char **end) { return __cpa_float(s, end, 0); }
float strtof(char *s, char **end) { return __cpa_float(s, end, 1); }
double atof(char *s) { return __cpa_float(s, 0, 0); }

long double strtold(char *s, char **end) {
    __cpa_float(s, end, 0);
    return __cpa_vague(0.0L);
}
