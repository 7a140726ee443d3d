// What the process learns of its surroundings.

// Whether the program may have set a variable itself.
int __cpa_environment_changed;

int __cpa_any_is_set;
int __cpa_unnamed_was_asked;

// Each name that is a literal keeps its value. Another name may equal any, which matters only once
// one of two is set.
char *getenv(const char *name) {
    char **kept = __cpa_kept_for(name);
    int is_set = __cpa_result(name) != 0;
    __cpa_read_string(name);
    int is_unnamed = !__cpa_is_literal(name);
    if (__cpa_environment_changed || is_unnamed && __cpa_any_is_set || __cpa_unnamed_was_asked && (is_set || __cpa_any_is_set))
        __cpa_inexact();
    __cpa_any_is_set |= is_set;
    __cpa_unnamed_was_asked |= is_unnamed;
    if (!is_unnamed && !__cpa_environment_changed && kept[0]) {
        __cpa_assume(is_set == (kept[1] != 0));
        return kept[1];
    }
    char *value = 0;
    if (is_set) {
        size_t length = __cpa_input(0U) >> 2;
        value = __cpa_own(length + 1);
        __cpa_receive(value, length);
        value[length] = 0;
    }
    kept[0] = (char *)1;
    return kept[1] = value;
}

char *secure_getenv(const char *name) { return __builtin_getenv(name); }

char *getcwd(char *to, size_t room) {
    size_t length = __cpa_input(room) >> 1;
    __cpa_assume(length > 0);
    if (__cpa_choice((_Bool)0) || (to || room) && length >= room) {
        __cpa_failure();
        return 0;
    }
    if (!to && !(to = __builtin_malloc(room ? room : length + 1))) return 0;
    to[length] = 0;
    __cpa_receive_without(to, length, -1L, 0);
    to[0] = '/';
    return to;
}

// A name that does not fit is cut, and lacks its zero.
int gethostname(char *to, size_t room) {
    size_t length = __cpa_input(room) % 65;
    __cpa_receive_without(to, length < room ? length : room, 64, 0);
    if (length >= room) {
        __cpa_error(36);
        return -1;
    }
    to[length] = 0;
    return 0;
}

// Linux counts nanoseconds in 63 bits.
time_t time(time_t *to) {
    time_t now = __cpa_result((time_t)0);
    if (__cpa_is_glibc() && sizeof now == 8) __cpa_assume(now >= -1 && now <= 9223372036);
    if (to) *to = now;
    return now;
}

// After a seed, the numbers can be those that were drawn before.
int __cpa_drawn;
int __cpa_reseeded;

void srand(unsigned seed) { __cpa_reseeded = __cpa_drawn; }
void srandom(unsigned seed) { __cpa_reseeded = __cpa_drawn; }
void srand48(long seed) { __cpa_reseeded = __cpa_drawn; }

char *setlocale(int category, const char *name) {
    static char current[64];
    if (name) __cpa_read_string(name);
    if (name) __cpa_note("The locale treats characters and numbers as the C locale does.");
    __cpa_blur(current, sizeof current - 1);
    char *known = current;
    return __cpa_vague(0) ? known : 0;
}
