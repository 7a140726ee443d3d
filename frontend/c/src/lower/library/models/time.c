// <time.h>. A `struct tm` is nine of `int`; glibc adds the offset and the name of the zone.

double difftime(time_t later, time_t earlier) {
    unsigned long long distance = (unsigned long long)later - earlier;
    return later >= earlier ? (double)distance : -(double)-distance;
}

void __cpa_read_clock(time_t *to, unsigned parts) {
    unsigned long long seconds = __cpa_input(0ULL);
    unsigned part = __cpa_input(0U);
    to[0] = seconds <= 9223372036 ? seconds : 0;
    to[1] = part < parts ? part : 0;
}

// Two readings of a monotonic clock are in order, which is not modelled.
int clock_gettime(int clock, time_t *to) {
    if (clock < 0 || clock > 3 ? __cpa_choice((_Bool)0) : 0) {
        __cpa_failure();
        return -1;
    }
    unsigned part = __cpa_vague(0U);
    if (clock == 0) __cpa_read_clock(to, 1000000000);
    else to[0] = __cpa_vague(0ULL) >> 30, to[1] = part < 1000000000 ? part : 0;
    return 0;
}

int gettimeofday(time_t *to, void *zone) {
    if (to) __cpa_read_clock(to, 1000000);
    if (zone) __cpa_blur(zone, 2 * sizeof(int));
    return 0;
}

// Years are counted from March, so that a leap day is the last of its year.
long long __cpa_days_before(long long year) {
    long long shifted = year + 4000000000;
    return shifted * 365 + shifted / 4 - shifted / 100 + shifted / 400 - 10000000LL * 146097 - 719468;
}

void __cpa_set_zone(int *fields, long offset, const char *name) {
    if (!__cpa_is_glibc()) return;
    long *rest = (long *)(fields + 8 + sizeof(long) / sizeof(int));
    rest[0] = offset;
    *(const char **)(rest + 1) = name;
}

int *gmtime_r(const time_t *time, int *fields) {
    long long seconds = *time;
    if (seconds < -67768040609740800 || seconds > 67768036191676799) {
        __cpa_error(75);
        __cpa_blur(fields, 9 * sizeof(int));
        return 0;
    }
    unsigned long long shifted = seconds + (10000000LL * 146097 + 719468) * 86400;
    unsigned long long days = shifted / 86400;
    unsigned second = shifted % 86400, day = days % 146097;
    unsigned century = day / 36524 - (day == 146096), in_century = day - century * 36524;
    unsigned in_four = in_century % 1461, year_in_four = in_four / 365 - (in_four == 1460);
    unsigned in_year = in_four - year_in_four * 365, month = (in_year * 5 + 2) / 153;
    unsigned year = century * 100 + in_century / 1461 * 4 + year_in_four;
    int is_leap = year % 4 == 0 && (year % 100 != 0 || year == 0);
    fields[0] = second % 60;
    fields[1] = second / 60 % 60;
    fields[2] = second / 3600 % 24;
    fields[3] = (in_year - (month * 153 + 2) / 5) % 31 + 1;
    fields[4] = (month + 2) % 12;
    fields[5] = days / 146097 * 400 + year + (month >= 10) - 4000001900;
    fields[6] = (day + 3) % 7;
    fields[7] = (month >= 10 ? in_year - 306 : in_year + 59 + is_leap) % 366;
    fields[8] = 0;
    __cpa_set_zone(fields, 0, "GMT");
    return fields;
}

time_t timegm(int *fields) {
    long long months = fields[5] * 12LL + fields[4] - 2 + 12 * 4000000000;
    long long days = __cpa_days_before(months / 12 - 4000000000 + 1900) + (months % 12 * 153 + 2) / 5 + fields[3] - 1;
    long long seconds = ((days * 24 + fields[2]) * 60 + fields[1]) * 60 + fields[0];
    time_t time = seconds;
    if (time == seconds && __builtin_gmtime_r(&time, fields)) return time;
    __cpa_error(75);
    return -1;
}

int __cpa_vague_below(unsigned end) {
    unsigned value = __cpa_vague(end);
    return value < end ? value : 0;
}

// The zone is not known, so only the ranges are.
void __cpa_set_local_fields(int *fields, int is_near) {
    static char zone[8];
    __cpa_blur(zone, sizeof zone - 1);
    fields[0] = __cpa_vague_below(61);
    fields[1] = __cpa_vague_below(60);
    fields[2] = __cpa_vague_below(24);
    fields[3] = __cpa_vague_below(31) + 1;
    fields[4] = __cpa_vague_below(12);
    fields[5] = is_near ? __cpa_vague_below(300) + 69 : __cpa_vague(0);
    fields[6] = __cpa_vague_below(7);
    fields[7] = __cpa_vague_below(366);
    fields[8] = __cpa_vague_below(2);
    __cpa_set_zone(fields, __cpa_vague(0L), zone);
}

int *localtime_r(const time_t *time, int *fields) {
    long long seconds = *time;
    __builtin_tzset();
    __cpa_set_local_fields(fields, seconds >= -1 && seconds <= 9223372036);
    return (seconds < -1LL << 55 || seconds > 1LL << 55) && __cpa_vague(0) ? 0 : fields;
}

long __cpa_time_fields[(9 * sizeof(int) + 3 * sizeof(long) - 1) / sizeof(long)];

int *gmtime(const time_t *time) { return __builtin_gmtime_r(time, (int *)__cpa_time_fields); }
int *localtime(const time_t *time) { return __builtin_localtime_r(time, (int *)__cpa_time_fields); }

time_t mktime(int *fields) {
    __cpa_read(fields, 6 * sizeof(int));
    __cpa_read(fields + 8, sizeof(int));
    __builtin_tzset();
    time_t time = __cpa_vague((time_t)0);
    if (!__cpa_leeway((_Bool)0)) {
        __cpa_set_local_fields(fields, 0);
        return time;
    }
    return -1;
}

char *__cpa_write_time(char *to) {
    __cpa_blur(to, 25);
    to[25] = 0;
    return to;
}

int __cpa_fields_fit(const int *fields) {
    return (unsigned)fields[5] + 900 < 9000 && (unsigned)(fields[0] | fields[1] | fields[2] | fields[3]) < 64;
}

int __cpa_year_fits(long long seconds) { return seconds > -30000000000 && seconds < 250000000000; }

char *asctime_r(const int *fields, char *to) {
    __cpa_read(fields, 7 * sizeof(int));
    if (!__cpa_fields_fit(fields)) __cpa_unsupported("asctime of fields that are out of range");
    return __cpa_write_time(to);
}

char *ctime_r(const time_t *time, char *to) {
    if (!__cpa_year_fits(*time)) __cpa_unsupported("ctime of a year that has not four digits");
    __builtin_tzset();
    return __cpa_write_time(to);
}

char __cpa_time_text[128];

// Numbers out of range give a text of another length, or null.
char *__cpa_time_as_text(int fits) {
    char *text = __cpa_time_text;
    if (fits) return __cpa_write_time(text);
    __cpa_blur(text, sizeof __cpa_time_text - 1);
    __cpa_blur_errno();
    return __cpa_vague(0) ? text : 0;
}

char *asctime(const int *fields) {
    __cpa_read(fields, 7 * sizeof(int));
    return __cpa_time_as_text(__cpa_fields_fit(fields));
}

char *ctime(const time_t *time) {
    __builtin_localtime(time);
    return __cpa_time_as_text(__cpa_year_fits(*time));
}

// Which fields it reads depends on the format. Where the text does not fit, it lacks its zero.
size_t strftime(char *to, size_t room, const char *format, const int *fields) {
    __cpa_read_string(format);
    if (__cpa_leeway((_Bool)0)) __cpa_read(fields, 9 * sizeof(int));
    __builtin_tzset();
    size_t length = __cpa_vague(room);
    __cpa_blur(to, length < room ? length : room);
    __builtin_memset(to + length, 0, length < room);
    return length < room ? length : 0;
}
