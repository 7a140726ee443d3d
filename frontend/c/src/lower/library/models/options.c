// getopt and getopt_long, which move the operands behind the options as glibc's do.

int optind = 1;
int opterr = 1;
int optopt = '?';
char *optarg;

// The letters of the current argument that are yet to be given.
char *__cpa_letters;
// '+' to stop at an operand, '-' to give each as the option 1, and else 1. Zero at first.
int __cpa_option_order;
// The operands that were skipped lie between these indices.
int __cpa_operands_start;
int __cpa_operands_end;
int __cpa_bad_option;

// Moves the skipped operands up to optind.
void __cpa_gather_operands(char **argv) {
    if (__cpa_operands_end > optind) __cpa_operands_end = optind;
    if (__cpa_operands_start >= __cpa_operands_end) __cpa_operands_start = __cpa_operands_end = optind;
    for (; __cpa_operands_end < optind; __cpa_operands_start++, __cpa_operands_end++) {
        char *option = argv[__cpa_operands_end];
        for (int i = __cpa_operands_end; i > __cpa_operands_start; i--) argv[i] = argv[i - 1];
        argv[__cpa_operands_start] = option;
    }
}

int __cpa_is_operand(const char *argument) { return argument[0] != '-' || !argument[1]; }

// Zero if an option stands at optind then, and else what getopt gives.
int __cpa_find_option(int argc, char **argv) {
    if (__cpa_option_order == 1) {
        __cpa_gather_operands(argv);
        while (optind < argc && __cpa_is_operand(argv[optind])) __cpa_operands_end = ++optind;
    }
    if (optind != argc && argv[optind][0] == '-' && argv[optind][1] == '-' && !argv[optind][2]) {
        optind++;
        __cpa_gather_operands(argv);
        optind = __cpa_operands_end = argc;
    }
    if (optind == argc) {
        if (__cpa_operands_start < __cpa_operands_end && __cpa_operands_start < argc) optind = __cpa_operands_start;
        return -1;
    }
    if (!__cpa_is_operand(argv[optind])) return 0;
    if (__cpa_option_order == '+') return -1;
    optarg = argv[optind++];
    return 1;
}

int __cpa_refuse_option(int option, int result) {
    optopt = __cpa_bad_option = option;
    return result;
}

int __cpa_long_option(int argc, char **argv, const void *table, int *index, int missing) {
    const struct { const char *name; int argument, *flag, value; } *options = table;
    char *name = argv[optind++] + 2;
    size_t length = __builtin_strcspn(name, "=");
    int found = -1, is_ambiguous = 0;
    for (int i = 0; options[i].name; i++) {
        if (__builtin_strncmp(options[i].name, name, length)) continue;
        if (!options[i].name[length]) {
            found = i;
            is_ambiguous = 0;
            break;
        }
        if (found < 0) found = i;
        is_ambiguous |= options[i].argument != options[found].argument || options[i].flag != options[found].flag || options[i].value != options[found].value;
    }
    if (found < 0 || is_ambiguous) return __cpa_refuse_option(0, '?');
    if (name[length]) {
        if (!options[found].argument) return __cpa_refuse_option(options[found].value, '?');
        optarg = name + length + 1;
    } else if (options[found].argument == 1) {
        if (optind >= argc) return __cpa_refuse_option(options[found].value, missing);
        optarg = argv[optind++];
    }
    if (index) *index = found;
    if (!options[found].flag) return options[found].value;
    *options[found].flag = options[found].value;
    return 0;
}

int __cpa_option(int argc, char **argv, const char *letters, const void *table, int *index, int order) {
    __cpa_note("POSIXLY_CORRECT is not set in the environment.");
    __cpa_may_set_errno();
    optopt = __cpa_bad_option;
    if (argc < 1) return -1;
    optarg = 0;
    int has_order = *letters == '+' || *letters == '-';
    if (!optind || !__cpa_option_order) {
        optind += !optind;
        __cpa_option_order = has_order ? *letters : order;
        __cpa_operands_start = __cpa_operands_end = optind;
        __cpa_letters = 0;
    }
    int missing = letters[has_order] == ':' ? ':' : '?';
    if (!__cpa_letters) {
        int result = __cpa_find_option(argc, argv);
        if (result) return result;
        if (table && argv[optind][1] == '-') return __cpa_long_option(argc, argv, table, index, missing);
        __cpa_letters = argv[optind] + 1;
    }
    char letter = *__cpa_letters++, *rest = *__cpa_letters ? __cpa_letters : 0;
    __cpa_letters = rest;
    optind += !rest;
    const char *known = __builtin_strchr(letters + has_order, letter);
    if (!known || letter == ':' || letter == ';') return __cpa_refuse_option(letter, '?');
    if (table && letter == 'W' && known[1] == ';') __cpa_unsupported("`W;` among the options of getopt_long");
    if (known[1] != ':') return letter;
    __cpa_letters = 0;
    if (rest) {
        optarg = rest;
        optind++;
    } else if (known[2] != ':') {
        if (optind == argc) return __cpa_refuse_option(letter, missing);
        optarg = argv[optind++];
    }
    return letter;
}

int getopt(int argc, char **argv, const char *letters) { return __cpa_option(argc, argv, letters, 0, 0, 1); }
int __posix_getopt(int argc, char **argv, const char *letters) { return __cpa_option(argc, argv, letters, 0, 0, '+'); }
int getopt_long(int argc, char **argv, const char *letters, const void *table, int *index) { return __cpa_option(argc, argv, letters, table, index, 1); }
