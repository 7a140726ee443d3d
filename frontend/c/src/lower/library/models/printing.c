// The text of the printf family. Each function prints at the index `at` of `to`, which has `room`
// for that many characters with the final zero, and gives the next index. The flags are the bits
// 1 for '-', 2 for '+', 4 for ' ', 8 for '#' and 16 for '0'. A precision below zero is none.

// How many of n characters are stored.
size_t __cpa_stored(size_t room, size_t at, size_t n) {
    return room == -1UL ? n : at >= room - 1 ? 0 : n < room - 1 - at ? n : room - 1 - at;
}

size_t __cpa_repeat(any_t to, size_t room, size_t at, int c, size_t n) {
    if (room && sizeof *to == 1) __builtin_memset(to + at, c, __cpa_stored(room, at, n));
    if (room && sizeof *to > 1) __builtin_wmemset(to + at, c, __cpa_stored(room, at, n));
    return at + n;
}

size_t __cpa_put(any_t to, size_t room, size_t at, any_t from, size_t n) {
    if (sizeof *to == sizeof *from) {
        if (room) __builtin_memcpy(to + at, from, __cpa_stored(room, at, n) * sizeof *to);
        return at + n;
    }
    for (size_t i = 0; i < n; i++) {
        if (from[i] & ~127) return __cpa_print_anything(to, room, at + i);
        if (room && at + i < room - 1) to[at + i] = from[i];
    }
    return at + n;
}

// The spaces on one side of a field that has n other characters.
size_t __cpa_pad(any_t to, size_t room, size_t at, int flags, size_t width, size_t n, int is_after) {
    return width && (flags & 1) == is_after ? __cpa_repeat(to, room, at, ' ', width > n ? width - n : 0) : at;
}

size_t __cpa_print_text(any_t to, size_t room, size_t at, int flags, size_t width, any_t text, size_t n) {
    if (width) at = __cpa_pad(to, room, at, flags, width, n, 0);
    at = __cpa_put(to, room, at, text, n);
    return width ? __cpa_pad(to, room, at, flags, width, n, 1) : at;
}

size_t __cpa_print_character(any_t to, size_t room, size_t at, int flags, size_t width, any_t c) {
    __typeof__(c) text[1] = {c};
    return __cpa_print_text(to, room, at, flags, width, text, 1);
}

// `value` has the type that the conversion names.
size_t __cpa_print_integer(any_t to, size_t room, size_t at, int flags, size_t width, int precision, int letter, any_t value) {
    int is_signed = letter == 'd' || letter == 'i', is_hex = (letter | 32) == 'x';
    __typeof__(*to) digits[22];
    size_t count = letter == 'o' ? __cpa_digits(digits + 22, value, 8, 'a') : (letter | 32) == 'x' ? __cpa_digits(digits + 22, value, 16, letter - 23) : __cpa_digits(digits + 22, value, 10, 'a');
    if (precision == 0) count = value ? count : 0;
    size_t zeros = precision > 0 && precision > count ? precision - count : 0;
    if (letter == 'o' && flags & 8) zeros += !zeros && (value || !count);
    int sign = value < 0 ? '-' : !is_signed ? 0 : flags & 2 ? '+' : flags & 4 ? ' ' : 0;
    size_t prefix = flags & 8 && is_hex && value ? 2 : sign != 0, n = prefix + zeros + count;
    if ((flags & 17) == 16 && precision < 0) zeros += width > n ? width - n : 0;
    n = prefix + zeros + count;
    if (width) at = __cpa_pad(to, room, at, flags, width, n, 0);
    if (room && prefix && at < room - 1) to[at] = sign ? sign : '0';
    if (room && flags & 8 && prefix == 2 && at + 1 < room - 1) to[at + 1] = letter;
    at += prefix;
    if (precision > 0 || flags & 24) at = __cpa_repeat(to, room, at, '0', zeros);
    at = __cpa_put(to, room, at, digits + 22 - count, count);
    return width ? __cpa_pad(to, room, at, flags, width, n, 1) : at;
}

// Approximate text of up to `most` characters, or of the width.
size_t __cpa_print_vaguely(any_t to, size_t room, size_t at, size_t width, size_t most) {
    size_t n = __cpa_vague(most);
    n = n > most ? most : n ? n : 1;
    n = n < width ? width : n;
    if (room) __cpa_blur(to + at, __cpa_stored(room, at, n) * sizeof *to);
    return at + n;
}

// For what is not modelled, such as a character that the locale has to convert.
size_t __cpa_print_anything(any_t to, size_t room, size_t at) {
    __cpa_unknown_accesses();
    return __cpa_print_vaguely(to, room, at, 0, 0x80000000) - (__cpa_vague(0) & 1);
}

// Up to nine digits after the point, from sixty bits of the fraction. Gives -1 where those do not
// tell how to round.
size_t __cpa_print_fixed(any_t to, size_t room, size_t at, int flags, size_t width, int precision, double x) {
    unsigned long long whole = __builtin_fabs(x), half = 1ULL << 59, low = (1 << 30) - 1;
    double scaled = (__builtin_fabs(x) - whole) * 0x1p60;
    unsigned power = (precision & 1 ? 10 : 1) * (precision & 2 ? 100 : 1) * (precision & 4 ? 10000 : 1) * (precision & 8 ? 100000000 : 1);
    unsigned long long bits = scaled, lower = (bits & low) * power, upper = (bits >> 30) * power + (lower >> 30);
    unsigned long long rest = (upper & low) << 30 | lower & low;
    if (bits != scaled && rest <= half && rest + power > half) return -1;
    unsigned fraction = upper >> 30;
    fraction += rest > half || rest == half && (precision ? fraction : whole) & 1;
    whole += fraction == power;
    fraction = fraction == power ? 0 : fraction;
    __typeof__(*to) digits[20];
    int sign = __builtin_signbit(x) ? '-' : flags & 2 ? '+' : flags & 4 ? ' ' : 0, has_point = precision || flags & 8;
    size_t count = __cpa_digits(digits + 20, whole, 10, 'a'), n = (sign != 0) + count + has_point + precision;
    size_t zeros = (flags & 17) == 16 && width > n ? width - n : 0;
    if (width) at = __cpa_pad(to, room, at, flags, width, n + zeros, 0);
    at = __cpa_repeat(to, room, at, sign, sign != 0);
    if (flags & 16) at = __cpa_repeat(to, room, at, '0', zeros);
    at = __cpa_put(to, room, at, digits + 20 - count, count);
    at = __cpa_repeat(to, room, at, '.', has_point);
    __cpa_digits(digits + 20, fraction, 10, 'a');
    at = __cpa_put(to, room, at, digits + 20 - precision, precision);
    return width ? __cpa_pad(to, room, at, flags, width, n + zeros, 1) : at;
}

size_t __cpa_print_float(any_t to, size_t room, size_t at, int flags, size_t width, int precision, int letter, double x) {
    double size = __builtin_fabs(x);
    size_t fraction = precision >= 0 ? precision : (letter | 32) == 'a' ? 13 : 6;
    if ((letter | 32) == 'f' && precision <= 9 && size < 0x1p63) {
        size_t end = __cpa_print_fixed(to, room, at, flags, width, precision < 0 ? 6 : precision, x);
        if (end != -1UL) return end;
    }
    size_t whole = size < 99 ? 2 : size < 999 ? 3 : size < 9999 ? 4 : size < 999999 ? 6 : size < 1e10 - 1 ? 10 : size < 1e19 ? 20 : size < 1e39 ? 40 : 309;
    return __cpa_print_vaguely(to, room, at, width, fraction + ((letter | 32) == 'f' ? whole + 2 : (letter | 32) == 'a' ? 11 : 8));
}

// What sprintf and its kin do last. A wide string that does not fit may lack its zero.
void __cpa_end_text(any_t to, size_t room, size_t at) {
    if (room) to[at < room ? at : room - 1] = sizeof *to > 1 && at >= room ? __cpa_vague(0) : 0;
}

// A whole format that is known only at run time. `next` is the place of the first argument.
size_t __cpa_print_list(any_t to, size_t room, any_t format, const char *next) {
    size_t at = 0;
    for (size_t i = 0; format[i]; i++) {
        if (format[i] != '%' || format[++i] == '%') {
            if (room && at < room - 1) to[at] = format[i];
            at++;
            continue;
        }
        int flags = 0, precision = -1, c;
        for (;; i++) {
            c = format[i];
            int flag = c == '-' ? 1 : c == '+' ? 2 : c == ' ' ? 4 : c == '#' ? 8 : c == '0' ? 16 : 0;
            if (!flag) break;
            flags |= flag;
        }
        size_t width = 0;
        if (c == '*') {
            int given = *(const int *)next;
            next += sizeof(long);
            flags |= given < 0;
            width = given < 0 ? -(unsigned)given : given;
            c = format[++i];
        } else {
            for (; c >= '0' && c <= '9' && width < 100000000; c = format[++i]) width = width * 10 + (c - '0');
        }
        if (c == '.' && format[i + 1] == '*') {
            precision = *(const int *)next;
            next += sizeof(long);
            c = format[i += 2];
        } else if (c == '.') {
            precision = 0;
            for (c = format[++i]; c >= '0' && c <= '9' && precision < 100000000; c = format[++i]) precision = precision * 10 + (c - '0');
        }
        int size = c == 'h' || c == 'l' || c == 'z' || c == 't' || c == 'j' || c == 'L' ? c : 0;
        size_t bytes = !size ? 4 : c == 'h' ? 2 : c == 'j' || c == 'L' ? 8 : sizeof(long);
        if (size) c = format[++i];
        if (c == size && (c == 'h' || c == 'l')) {
            bytes = c == 'h' ? 1 : 8;
            c = format[++i];
        }
        const char *argument = next;
        next += sizeof(long);
        if (c == 'd' || c == 'i' || c == 'u' || c == 'o' || (c | 32) == 'x') {
            long long value = bytes == 8 ? *(const long long *)argument : *(const int *)argument;
            if (bytes == 8) next = argument + 8;
            if (c == 'd' || c == 'i') {
                value = bytes == 1 ? (signed char)value : bytes == 2 ? (short)value : value;
                at = __cpa_print_integer(to, room, at, flags, width, precision, 'd', value);
            } else {
                unsigned long long mask = bytes == 1 ? 0xff : bytes == 2 ? 0xffff : bytes == 4 ? 0xffffffff : -1ULL;
                at = __cpa_print_integer(to, room, at, flags, width, precision, c, value & mask);
            }
        } else if (c == 's' && !size) {
            const char *text = *(const char *const *)argument;
            at = __cpa_print_text(to, room, at, flags, width, text, __builtin_strnlen(text, precision < 0 ? -1UL : precision));
        } else if (c == 's' && size == 'l') {
            const wchar_t *text = *(const wchar_t *const *)argument;
            at = __cpa_print_text(to, room, at, flags, width, text, __builtin_wcsnlen(text, precision < 0 ? -1UL : precision));
        } else if (c == 'c' && !size) {
            at = __cpa_print_character(to, room, at, flags, width, (char)*(const int *)argument);
        } else if (c == 'c' && size == 'l') {
            at = __cpa_print_character(to, room, at, flags, width, *(const wchar_t *)argument);
        } else if (c == 'p' && precision < 0) {
            at = __cpa_print_vaguely(to, room, at, width, 2 * sizeof(long) + 3);
        } else if (c == 'm') {
            next = argument;
            at = __cpa_print_vaguely(to, room, at, width, 63);
        } else if (__cpa_may_count() && c == 'n') {
            __cpa_store_integer(*(void *const *)argument, bytes, at);
        } else if (((c | 32) == 'a' || (c | 32) >= 'e' && (c | 32) <= 'g') && (!size || size == 'l')) {
            next = argument + 8;
            at = __cpa_print_float(to, room, at, flags, width, precision, c, *(const double *)argument);
        } else {
            if (__cpa_may_count()) __cpa_unsupported("an unusual conversion in a format that may have %n");
            return __cpa_print_anything(to, room, at);
        }
    }
    return at;
}

size_t __cpa_print_arguments(any_t to, size_t room, any_t format, ...) { return __cpa_print_list(to, room, format, __cpa_further()); }

void __cpa_store_integer(void *to, size_t bytes, long long value) {
    if (bytes == 1) *(char *)to = value;
    else if (bytes == 2) *(short *)to = value;
    else if (bytes == 4) *(int *)to = value;
    else *(long long *)to = value;
}

size_t fwrite(const void *from, size_t size, size_t count, void *stream) {
    __cpa_use_stream(stream);
    __cpa_read(from, size * count);
    __cpa_may_set_errno();
    size_t lost = __cpa_choice(count);
    return size && lost <= count ? count - lost : 0;
}

size_t fwrite_unlocked(const void *from, size_t size, size_t count, void *stream) { return __builtin_fwrite(from, size, count, stream); }
