// Allocations that are made of others.

int posix_memalign(void **result, size_t alignment, size_t n) {
    if (alignment < sizeof(void *) || alignment & alignment - 1) return 22;
    void *block = __builtin_aligned_alloc(alignment, n);
    if (!block) return 12;
    *result = block;
    return 0;
}
