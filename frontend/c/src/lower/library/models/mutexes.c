// The mutexes of one thread, in glibc's layout: whether it is held, how often, its owner, and then
// its users and its kind, whose order depends on the size of `long`. The kind is 1 for a recursive
// one and 2 for one that checks. 1 is EPERM, 16 EBUSY and 35 EDEADLK.

// Above 3 where it is not known what the functions do, also since a property gives their results.
unsigned __cpa_mutex_kind(const int *mutex) {
    return __cpa_is_glibc() && !__cpa_is_watched("pthread_mutex") ? mutex[sizeof(long) == 8 ? 4 : 3] : 4;
}

int pthread_mutexattr_init(int *attributes) { return *attributes = 0; }
int pthread_mutexattr_destroy(int *attributes) { return 0; }

int pthread_mutexattr_settype(int *attributes, unsigned kind) {
    if (kind > 3) return 22;
    *attributes = *attributes & ~0xfff | kind;
    return 0;
}

int pthread_mutex_init(int *mutex, const int *attributes) {
    if (!__cpa_is_glibc()) return *mutex = __cpa_vague(0);
    __builtin_memset(mutex, 0, sizeof(long) == 8 ? 40 : 24);
    if (attributes) mutex[sizeof(long) == 8 ? 4 : 3] = *attributes;
    return attributes && *attributes & ~3 ? __cpa_vague(0) : 0;
}

// `busy` is the result where it would wait, or zero to wait for ever.
int __cpa_lock(int *mutex, int busy) {
    unsigned kind = __cpa_mutex_kind(mutex);
    if (kind > 3) return *mutex = __cpa_vague(0);
    if (*mutex && kind != 1) {
        while (!busy && kind != 2) {}
        return busy ? busy : 35;
    }
    mutex[sizeof(long) == 8 ? 3 : 4] += !*mutex;
    *mutex = 1;
    mutex[1] += kind == 1;
    return 0;
}

int pthread_mutex_lock(int *mutex) { return __cpa_lock(mutex, 0); }
int pthread_mutex_trylock(int *mutex) { return __cpa_lock(mutex, 16); }

int pthread_mutex_unlock(int *mutex) {
    unsigned kind = __cpa_mutex_kind(mutex);
    if (kind > 3) return *mutex = __cpa_vague(0);
    if (!*mutex && (kind == 1 || kind == 2)) return 1;
    *mutex = kind == 1 && --mutex[1];
    mutex[sizeof(long) == 8 ? 3 : 4] -= !*mutex;
    return 0;
}

// Afterwards its kind is not valid.
int pthread_mutex_destroy(int *mutex) {
    if (__cpa_mutex_kind(mutex) > 3) return *mutex = __cpa_vague(0);
    if (mutex[sizeof(long) == 8 ? 3 : 4]) return 16;
    mutex[sizeof(long) == 8 ? 4 : 3] = -1;
    return 0;
}
