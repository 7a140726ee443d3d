"""Random calls of the C library for `library-oracle`, as statements that `SEE` what they give.

They keep to arguments on which the models are exact.
"""

from collections.abc import Callable
from random import Random


def literal(text: str) -> str:
    plain = (c if " " <= c <= "~" and c not in '"\\?' else f"\\{ord(c):03o}" for c in text)
    return '"' + "".join(plain) + '"'


def word(random: Random, letters: str = "abAB ,", most: int = 7) -> str:
    return "".join(random.choices(letters, k=random.randint(0, most)))


def pieces(random: Random, choices: str, most: int) -> str:
    """Some of the choices, which `|` separates, one after the other."""
    return "".join(random.choices(choices.split("|"), k=random.randint(0, most)))


def integer(random: Random, bits: int) -> int:
    edges = [0, 1, -1, 9, 10, 2 ** (bits - 1) - 1, 1 - 2 ** (bits - 1)]
    size = random.getrandbits(random.randint(1, bits - 1))
    return random.choice([random.choice(edges), size, -size])


def real(random: Random) -> str:
    edges = ["0.0", "-0.0", "INFINITY", "-INFINITY", "0x1p-1074", "0x1.8p-1030", "0x1.fp1023"]
    scaled = random.uniform(-1, 1) * 10.0 ** random.randint(-9, 12)
    return random.choice([random.choice(edges), scaled.hex(), str(random.randint(-40, 40) / 8)])


def narrow_string(random: Random) -> str:
    calls = """strlen(a); strnlen(a, n); SIGN(strcmp(a, b)); SIGN(strncmp(a, b, n));
        SIGN(strcasecmp(a, b)); SIGN(strncasecmp(a, b, n)); SIGN(memcmp(a, b, n));
        SIGN(strcoll(a, b)); strspn(a, b); strcspn(a, b); hash(strdup(a), strlen(a) + 1);
        strlen(strndup(a, n)); !isalpha(c); !ispunct(c); !isspace(c); toupper(c); tolower(c)"""
    pointers = """strcpy(a, b); stpcpy(a, b); strncpy(a, b, n); stpncpy(a, b, n); strcat(a, b);
        strncat(a, b, n); strchr(a, c); strrchr(a, c); strchrnul(a, c); strstr(a, b);
        strcasestr(a, b); strpbrk(a, b); memchr(a, c, n); memrchr(a, c, n); memccpy(a, b, c, n);
        memmem(a, n, b, strlen(b)); strtok(a, b); (strtok(a, b), strtok(0, b)); strsep(&rest, b);
        (strsep(&rest, b), strsep(&rest, b)); (strtok_r(a, b, &rest), rest)"""
    return string_call(random, "char", "", calls, pointers)


def wide_string(random: Random) -> str:
    calls = """wcslen(a); wcsnlen(a, n); SIGN(wcscmp(a, b)); SIGN(wcsncmp(a, b, n));
        SIGN(wmemcmp(a, b, n)); wcsspn(a, b); wcscspn(a, b); wcslen(wcsdup(a));
        swprintf(a, 20, L"%ls %s %c%3d", b, "x", 'y', n); mbstowcs(a, "abc", n);
        wcstombs((char *)a, b, n); !iswalpha(c & 127); towupper(c & 127); div(c, n - 10).rem"""
    pointers = """wcscpy(a, b); wcpcpy(a, b); wcsncpy(a, b, n); wcscat(a, b); wcsncat(a, b, n);
        wcschr(a, c); wcsrchr(a, c); wcsstr(a, b); wcspbrk(a, b); wmemchr(a, c, n);
        wmemset(a, c, n); wmemcpy(a, b, n); wmemmove(a + 1, a, n); wcstok(a, b, &rest);
        (wcstok(a, b, &rest), wcstok(0, b, &rest))"""
    return string_call(random, "wchar_t", "L", calls, pointers)


def string_call(random: Random, ty: str, prefix: str, calls: str, pointers: str) -> str:
    call = random.choice(calls.split(";") + [f"AT({it.strip()}, a)" for it in pointers.split(";")])
    first, second = literal(word(random, "abAB ,\xe9")), literal(word(random, most=3))
    character = random.choice([0, *b"abA,", 0xE9])
    return (
        f"{ty} a[20] = {prefix}{first}, b[9] = {prefix}{second}, *rest = a; "
        f"int n = {random.randint(0, 9)}, c = {character}; "
        f"SEE({call.strip()}); SEE(hash(a, sizeof a));"
    )


def number(random: Random) -> str:
    start = random.choice(["", "", " ", "-", "+", " -"])
    if random.random() < 0.5:
        text = start + pieces(random, "0|0x|1|7|9|f|Z|4294967295|9223372036854775807| ", 3)
        name = random.choice(["strtol", "strtoul", "strtoll", "strtoull", "strtoimax"])
        call = f"{name}(text, &end, {random.choice([0, 0, 2, 8, 10, 16, 36])})"
    else:
        text = start + pieces(random, "0|12|.|5|inf|INFINITY|nan", 3)
        text += random.choice(["", "e", "e+", "e3", "E-4", "e02x"])
        call = f"bits({random.choice(['strtod', 'strtof'])}(text, &end))"
    declared = f"char text[] = {literal(text)}, *end; errno = 0;"
    if random.random() < 0.1:
        call = f'bits(strtod("{random.random() * 10.0 ** random.randint(-99, 99)}", 0))'
        return f"SEE({call});"
    return f"{declared} SEE({call}); SEE(end - text); SEE(errno);"


def conversion(random: Random, with_floats: bool) -> tuple[str, list[str]]:
    letter = random.choice("ddiuoxXcs" + "feEgG" * with_floats)
    if random.random() < 0.15:
        shape = random.choice(["", "9", "20"]) + random.choice(["", ".", ".1", ".3", ".9"])
        value = random.choice([random.randint(-999, 999) / 16, random.uniform(-1, 1) ** 9 * 1e4])
        return f"%{word(random, '-+ #0', 2)}{shape}f", [f"(double[]){{{value}}}[0]"]
    if letter in "feEgG":
        shape = random.choice(["", "9", "20"]) + random.choice(["", ".", ".1", ".3", ".17"])
        return f"%{word(random, '-+ #0', 2)}{shape}{letter}", [f"(double){real(random)}"]
    width = random.choice(["", "", "1", "6", "13", "*"])
    precision = "" if letter == "c" else random.choice(["", "", ".", ".2", ".9", ".*"])
    arguments = [str(random.randint(-7, 7)) for _ in range((width + precision).count("*"))]
    if letter in "cs":
        text = literal(word(random)) if letter == "s" else str(random.randint(0, 255))
        return f"%{word(random, '-', 1)}{width}{precision}{letter}", [*arguments, text]
    sizes = [("", "int"), ("hh", "int"), ("h", "int"), ("l", "long"), ("ll", "long long")]
    size, ty = random.choice([*sizes, ("z", "size_t"), ("", "int")])
    whole = f"({ty}){integer(random, 64 if 'long' in ty else 32)}LL"
    flags = word(random, "-+ 0" + "#" * (letter in "oxX"), 3)
    return f"%{flags}{width}{precision}{size}{letter}", [*arguments, whole]


def printing(random: Random) -> str:
    is_literal = random.random() < 0.7
    text, arguments = "", []
    for _ in range(random.randint(1, 2)):
        spelled, more = conversion(random, is_literal)
        text += random.choice(["", "a", "%%", " b"]) + spelled
        arguments += more
    if random.random() < 0.2:
        text, arguments = text + "%n", [*arguments, "&count"]
    room = random.choice([0, 1, 5, 12, 60, 60])
    rest = ", ".join([literal(text), *arguments])
    call = f"{'snprintf' if is_literal else 'print'}(text, {room}, {rest})"
    if is_literal and random.random() < 0.2:
        return f"char *text; int count, n = asprintf(&text, {rest}); SEE(hash(text, n + 1));"
    return f'char text[60] = "x"; int count = 0; SEE({call}); SEE(hash(text, 60)); SEE(count);'


def scanning(random: Random) -> str:
    kinds = "%d|%2d|%i|%hhu|%lx|%3x|%llo|%hd|%s|%2s|%c|%3c|%[a-c]|%2[^,]|%n|%*d|%*s|%%|,| |a"
    inputs = "1|27|-|+|0|0x|a|b| | |,|%|99999999999"
    if random.random() < 0.25:
        kinds, inputs = "%f|%lf|%2lf|,|%d|%n", "1.5 |-2e2 |.25,|7 |,|a"
    spelled, text = pieces(random, kinds, 4), pieces(random, inputs, 5)
    name = random.choice(["sscanf", "sscanf", "sscanf", "scan"])
    targets = "".join(f", out[{index}]" for index in range(4))
    return (
        f"char text[] = {literal(text)}; _Alignas(8) char out[4][64] = {{0}}; "
        f"SEE({name}(text, {literal(spelled)}{targets})); SEE(hash(out, sizeof out));"
    )


def mathematics(random: Random) -> str:
    calls = """fmod(x, y); remainder(x, y); frexp(x, &n); ldexp(x, n); ldexpf(x, n / 8); logb(x);
        scalbn(x, n / 40); frexpf(x, &n); nextafter(x, y); nextafterf(x, y); remainderf(x, y);
        fdim(x, y); round(x); rint(x); trunc(x); modf(x, &y); (x && isfinite(x) ? ilogb(x) : 0)"""
    call = random.choice(calls.split(";")).strip()
    if random.random() < 0.1:
        call = f"pow({random.randint(1, 9)}, {random.randint(0, 12)})"
    return (
        f"double x = {real(random)}, y = {real(random)}; int n = {random.randint(-1200, 1200)}; "
        f"SEE(bits({call})); SEE(n); SEE(bits(y));"
    )


def calendar(random: Random) -> str:
    if random.random() < 0.5:
        return (
            f"time_t time = {integer(random, random.choice([32, 40, 56]))}LL; "
            "struct tm *fields = gmtime(&time); SEE(hash(fields, 9 * sizeof(int))); "
            f"SEE(fields->tm_gmtoff); SEE(bits(difftime(time, {integer(random, 32)})));"
        )
    fields = [str(random.randint(-40, 70)) for _ in range(5)] + [str(random.randint(20, 120))]
    return (
        f"struct tm fields = {{{', '.join(fields)}}}; SEE(timegm(&fields)); "
        "SEE(hash(&fields, 9 * sizeof(int)));"
    )


def sorting(random: Random) -> str:
    count = random.randint(0, 12)
    cells = ", ".join(str(random.randint(0, 59)) for _ in range(count + 1))
    return (
        f"int cells[] = {{{cells}}}, key = {random.randint(0, 69)}; "
        f"qsort(cells, {count}, sizeof key, by_tens); SEE(hash(cells, sizeof cells)); "
        f"SEE(AT(bsearch(&key, cells, {count}, sizeof key, by_tens), cells)); SEE(compared);"
    )


def options(random: Random) -> str:
    words = "-a -b -c -ab -ba -cx -x -: - -- one two --all --al --als --a --al=1 --flag --flag=1"
    chosen = random.choices(words.split(), k=random.randint(0, 5))
    letters = literal(random.choice(["", "", "+", "-", ":", "+:"]) + "ab:c::")
    given = f"{len(chosen) + 1}, argv, {letters}"
    call = random.choice([f"getopt({given})", f"getopt_long({given}, longs, &index)"])
    return (
        f"char *argv[] = {{{', '.join(map(literal, ['name', *chosen]))}, 0}}; "
        f"int c, index = -1; optind = opterr = 0; do {{ SEE(c = {call}); SEE(optind); "
        "SEE(optopt); SEE(optarg ? hash(optarg, strlen(optarg) + 1) : 1); SEE(index + flag); "
        "for (char **it = argv; *it; it++) SEE(hash(*it, strlen(*it))); } while (c != -1);"
    )


def mutex(random: Random) -> str:
    kind = random.choice(["NORMAL", "RECURSIVE", "ERRORCHECK"])
    names = ["trylock", "unlock"] + ["lock"] * (kind != "NORMAL")
    calls = [*random.choices(names, k=5), "destroy"]
    return (
        "pthread_mutex_t mutex; pthread_mutexattr_t kind; pthread_mutexattr_init(&kind); "
        f"SEE(pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_{kind})); "
        "SEE(pthread_mutex_init(&mutex, &kind)); SEE(pthread_mutex_lock(&mutex)); "
        + " ".join(f"SEE(pthread_mutex_{name}(&mutex));" for name in calls)
    )


FAMILIES: dict[str, Callable[[Random], str]] = {
    "strings": narrow_string,
    "wide": wide_string,
    "numbers": number,
    "printing": printing,
    "scanning": scanning,
    "math": mathematics,
    "calendar": calendar,
    "sorting": sorting,
    "options": options,
    "mutexes": mutex,
}
