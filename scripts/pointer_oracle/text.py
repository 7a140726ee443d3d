"""Prints programs as C. No header is included: that spares both sides the preprocessor."""

import re
from collections.abc import Iterable
from textwrap import indent

from .assertions import Assertion
from .program import NAME, Program

NONDET_TYPES = {
    "int": "int",
    "uint": "unsigned",
    "char": "char",
    "uchar": "unsigned char",
    "short": "short",
    "long": "long",
}
TYPEDEFS = {
    "size_t": "typedef __typeof__(sizeof 0) size_t;",
    "uintptr_t": "typedef unsigned long uintptr_t;",
}
PROTOTYPES = (
    """\
void reach_error(void);
void __VERIFIER_assume(int);
void *malloc(size_t);
void *calloc(size_t, size_t);
void *realloc(void *, size_t);
void free(void *);
void *memcpy(void *, const void *, size_t);
void *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t);
void *memchr(const void *, int, size_t);
int memcmp(const void *, const void *, size_t);
size_t strlen(const char *);
int strcmp(const char *, const char *);
char *strcpy(char *, const char *);
char *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *);
char *strchr(const char *, int);
char *strrchr(const char *, int);
char *strstr(const char *, const char *);
char *strdup(const char *);
long strtol(const char *, char **, int);
int sprintf(char *, const char *, ...);
int snprintf(char *, size_t, const char *, ...);
int sscanf(const char *, const char *, ...);
""".splitlines()
    + [f"{c} __VERIFIER_nondet_{name}(void);" for name, c in NONDET_TYPES.items()]
)
DECLARED = {re.findall(r"(\w+)\(", line)[0]: line for line in PROTOTYPES}
# An unknown function is defined on one line.
DEFINITION = re.compile(r"^(?!static)(.*?\)) \{", re.MULTILINE)
FOR_GCC_ALONE = re.compile(r"^@.*\n", re.MULTILINE)


def lines(parts: Iterable[str]) -> str:
    return "".join(f"{part}\n" for part in parts if part)


def with_declarations(code: str) -> str:
    """Declares only what is used, so that a reduced program is short."""
    words = set(re.findall(r"\w+", code))
    code = lines(line for name, line in DECLARED.items() if name in words) + code
    return lines(line for name, line in TYPEDEFS.items() if name in code) + code


def definitions(program: Program, entry: str, ending: Iterable[str]) -> str:
    top, body = [], []
    for each in program.inputs:
        name, last = each.name, each.count - 1
        # Wide enough for every input, so that the range confines the input itself.
        holder = "long" if each.nondet == "long" else "int"
        body.append(f"{holder} {name} = __VERIFIER_nondet_{each.nondet}();")
        if each.assumed:
            body.append(f"__VERIFIER_assume(0 <= {name} && {name} <= {last});")
        else:
            body.append(f"if ({name} < 0 || {name} > {last}) return 0;")
    for fragment in program.fragments:
        prototypes = [f"{head};" for head in DEFINITION.findall(fragment.unknown)]
        top += [fragment.types, *prototypes, fragment.top]
        body.append(fragment.body)
    body += [*ending, *(fragment.end for fragment in reversed(program.fragments)), "return 0;"]
    return f"{lines(top)}int {entry}(void) {{\n{indent(lines(body), '  ')}}}\n"


def statement(assertion: Assertion) -> str:
    return f"if ({assertion.failure}) reach_error();"


def for_verifier(program: Program, assertions: list[Assertion]) -> str:
    code = definitions(program, "main", map(statement, assertions))
    return with_declarations(FOR_GCC_ALONE.sub("", code))


def unknown_functions(program: Program) -> str:
    return lines(
        f"{part.types}\n{part.unknown}".strip() for part in program.fragments if part.unknown
    )


def companion(program: Program) -> str:
    """All that the verifier's file needs to run. It takes the inputs from the environment."""
    support = [
        "#include <stdint.h>\n#include <stdlib.h>",
        "void reach_error(void) { abort(); }",
        "void __VERIFIER_assume(int holds) { if (!holds) exit(0); }",
    ]
    for each in program.inputs:
        head = f"{NONDET_TYPES[each.nondet]} __VERIFIER_nondet_{each.nondet}(void)"
        support.append(f'{head} {{ return atoi(getenv("{each.name}")); }}')
    return lines(support) + unknown_functions(program)


def renamed(code: str, index: int) -> str:
    return NAME.sub(lambda match: f"{match[0]}_{index}" if match[1] else match[0], code)


def batch(programs: list[Program]) -> tuple[str, str]:
    """The programs in one file, and their unknown functions in another.

    Each reports its observations where the verifier's copy has the assertions.
    """
    code = ["void observe(int, ...);"]
    for index, program in enumerate(programs):
        seen = "".join(f", (int)({each.expression})" for each in program.observations)
        report = f"observe({len(program.observations)}{seen});"
        text = definitions(program, f"program_{index}", [report])
        code.append(renamed(re.sub(r"(?m)^@", "", text), index))
    entries = ", ".join(f"program_{index}" for index in range(len(programs)))
    code.append(f"int (*const programs[])(void) = {{{entries}}};")
    hidden = [renamed(unknown_functions(program), i) for i, program in enumerate(programs)]
    return with_declarations(lines(code)), with_declarations(lines(hidden))
