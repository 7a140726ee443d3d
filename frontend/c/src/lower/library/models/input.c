// Input whose result tells how much has arrived.

// Whether the program may have decided itself what it reads next, as with ungetc or a pipe.
int __cpa_fed;

long __cpa_receive_some(int is_open, void *to, size_t most) {
    if (__cpa_fed) __cpa_inexact();
    long count = __cpa_result(0L);
    __cpa_assume(count == -1 || is_open && count >= 0 && count <= most);
    if (count < 0) __cpa_failure();
    else __cpa_receive(to, count);
    return count;
}

long read(int descriptor, void *to, size_t most) { return __cpa_receive_some(__cpa_may_be_open(descriptor), to, most); }
long pread(int descriptor, void *to, size_t most, long long offset) { return __cpa_receive_some(__cpa_may_be_open(descriptor), to, most); }
long getrandom(void *to, size_t most, unsigned flags) { return __cpa_receive_some(1, to, most); }

long recv(int descriptor, void *to, size_t most, int flags) {
    if (flags & 0x20) __cpa_unsupported("MSG_TRUNC");
    return __cpa_receive_some(__cpa_may_be_open(descriptor), to, most);
}

long readlink(const char *path, char *to, size_t most) {
    __cpa_read_string(path);
    return __cpa_receive_some(1, to, most);
}

// A part of one more element may have been read.
size_t fread(void *to, size_t size, size_t most, void *stream) {
    __cpa_use_stream(stream);
    if (__cpa_fed) __cpa_inexact();
    size_t count = __cpa_result(most);
    __cpa_assume(count <= most && (size || !count));
    __cpa_may_set_errno();
    size_t part = size > 1 ? __cpa_input(size) : 0;
    __cpa_receive(to, count * size + (count < most && part < size ? part : 0));
    return count;
}

size_t fread_unlocked(void *to, size_t size, size_t most, void *stream) { return __builtin_fread(to, size, most, stream); }

// Only the last character can be the delimiter.
void __cpa_receive_line(char *to, size_t length, size_t most, int delimiter) {
    to[length] = 0;
    to[length - 1] = __cpa_input((char)0);
    __cpa_receive_without(to, length - 1, most, delimiter);
}

// After an error, which only a proof has to cover, a part of a line may be there.
char *fgets(char *to, int room, void *stream) {
    __cpa_use_stream(stream);
    if (__cpa_fed) __cpa_inexact();
    __cpa_may_set_errno();
    if (!__cpa_result(stream) || room < 1) {
        if (room > 1 && __cpa_leeway((_Bool)0)) __cpa_blur(to, room - 1);
        return 0;
    }
    int length = __cpa_input(0);
    length = length > 0 && length < room ? length : room - 1;
    if (room == 1) *to = 0;
    else __cpa_receive_line(to, length, room - 1, '\n');
    __cpa_ends_string(length);
    return to;
}

char *fgets_unlocked(char *to, int room, void *stream) { return __builtin_fgets(to, room, stream); }

char *gets(char *to) {
    if (__cpa_fed) __cpa_inexact();
    __cpa_may_set_errno();
    if (!__cpa_result(to)) return 0;
    size_t length = __cpa_input(0UL) >> 1;
    to[length] = 0;
    __cpa_receive_without(to, length, -1L, '\n');
    return to;
}

// As in glibc, there is a buffer to free even where nothing could be read.
long getdelim(char **line, size_t *room, int delimiter, void *stream) {
    __cpa_use_stream(stream);
    if (__cpa_fed) __cpa_inexact();
    __cpa_may_set_errno();
    long length = __cpa_result(0L);
    __cpa_assume(length == -1 || length > 0);
    if (!*line || !*room) {
        *room = 120;
        if (!(*line = __builtin_malloc(120))) return -1;
    }
    if (length < 0) return -1;
    if (length >= *room) {
        size_t spare = __cpa_leeway(0UL) >> 1, more = length + 1UL + spare;
        char *moved = __builtin_realloc(*line, more);
        if (!moved) return -1;
        *line = moved;
        *room = more;
    }
    __cpa_receive_line(*line, length, -1L, delimiter);
    return length;
}

long __getdelim(char **line, size_t *room, int delimiter, void *stream) { return __builtin_getdelim(line, room, delimiter, stream); }
long getline(char **line, size_t *room, void *stream) { return __builtin_getdelim(line, room, '\n', stream); }

int ungetc(int c, void *stream) {
    __cpa_use_stream(stream);
    __cpa_fed = 1;
    return c == -1 || __cpa_leeway((_Bool)0) ? -1 : (unsigned char)c;
}

int pipe(int *ends) {
    int result = __cpa_choice((_Bool)0) ? -1 : 0;
    __cpa_fed = 1;
    if (result) {
        __cpa_failure();
        return -1;
    }
    ends[0] = __cpa_input(0) & 0x7fffffff;
    ends[1] = __cpa_input(0) & 0x7fffffff;
    __cpa_assume(ends[0] != ends[1]);
    __cpa_open(ends[0]);
    __cpa_open(ends[1]);
    return 0;
}
