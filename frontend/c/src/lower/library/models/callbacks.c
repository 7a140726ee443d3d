// The functions that call the program.

// Merges two sorted runs in their place.
void __cpa_merge(char *base, size_t size, size_t low, size_t middle, size_t high, int (*compare)(const void *, const void *)) {
    char held[size];
    for (; low < middle && middle < high; low++) {
        if (compare(base + low * size, base + middle * size) <= 0) continue;
        __builtin_memmove(held, base + middle * size, size);
        for (size_t i = middle++; i > low; i--) __builtin_memmove(base + i * size, base + (i - 1) * size, size);
        __builtin_memmove(base + low * size, held, size);
    }
}

// It compares the same pairs as a merge sort that halves the array, and needs no recursion: after
// each element it merges the halves that end there, from the shortest to the longest.
void qsort(char *base, size_t n, size_t size, int (*compare)(const void *, const void *)) {
    __cpa_note("`qsort` compares the pairs that glibc's merge sort does, and keeps equal elements in order.");
    if (n < 2 || !size) return;
    if (__cpa_checks_accesses()) __builtin_memmove(base, base, n * size);
    for (size_t end = 2; end <= n; end++) {
        for (size_t sorted = end - 1; sorted > 0;) {
            size_t low = 0, high = n, middle = n / 2;
            while (middle != sorted) {
                if (sorted < middle) high = middle;
                else low = middle;
                middle = low + (high - low) / 2;
            }
            if (high != end) break;
            __cpa_merge(base, size, low, middle, high, compare);
            sorted = low;
        }
    }
}

void *bsearch(const void *key, char *base, size_t n, size_t size, int (*compare)(const void *, const void *)) {
    for (size_t low = 0, high = n; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = compare(key, base + middle * size);
        if (!order) return base + middle * size;
        if (order < 0) high = middle;
        else low = middle + 1;
    }
    return 0;
}

// C promises room for 32 handlers.
void *__cpa_handlers[32];
unsigned __cpa_handler_count;

int atexit(void *handler) {
    if (!__cpa_runs_handlers_at_exit()) __cpa_unsupported("atexit under another name");
    if (__cpa_handler_count >= 32) __cpa_unsupported("more than 32 handlers of atexit");
    __cpa_handlers[__cpa_handler_count++ & 31] = handler;
    return 0;
}

void __cpa_run_handlers(void) {
    while (__cpa_handler_count) ((void (*)(void))__cpa_handlers[--__cpa_handler_count & 31])();
}

int pthread_once(int *is_done, void (*run)(void)) {
    if (*is_done) return 0;
    *is_done = 2;
    run();
    return 0;
}
