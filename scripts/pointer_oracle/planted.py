"""Run-time errors, each reached exactly when one input has its special value.

A new kind is a function in `PLANTED`. The errors lie in the private half of memory, so that no
unknown function can avert them. This file has those of bounds and null.
"""

from dataclasses import replace

from .builder import Builder, Makers, View
from .program import Error
from .routes import reroute

PLANTED = Makers()

# The feature, the statement and its helper. Each touches the one `int` at `$p`.
ACCESSES = [
    ("read", "int $seen = *$p;", ""),
    ("write", "*$p = $K;", ""),
    ("read in a function", "int $seen = $get($p);", "static int $get(int *p) { return *p; }"),
    ("write in a function", "$put($p);", "static void $put(int *p) { *p = $K; }"),
    ("read in memcpy", "int $seen = 0;\nmemcpy(&$seen, $p, sizeof(int));", ""),
    ("write in memset", "memset($p, 0, sizeof(int));", ""),
]


def trigger(b: Builder) -> tuple[str, str]:
    """The name of an input, and the condition under which the error happens."""
    chosen = b.input()
    return chosen.name, f"({chosen.name} == {chosen.special})"


def whole_object(b: Builder) -> View:
    fit = [view for view in b.views if view.whole and not view.exposed]
    if fit:
        return b.random.choice(fit)
    b.add("calloc", "int *$p = calloc(3, sizeof(int));", end="free($p);")
    return b.offer("$p", 3, "3")


def use_bad_pointer(
    b: Builder, value: str, error: Error, accesses: list[tuple[str, str, str]] = ACCESSES
) -> None:
    """The pointer takes detours before it is used, on which its object can get lost."""
    b.add("bad pointer", f"int *$bad = {value};")
    source, pointer = len(b.fragments) - 1, b.fill("$bad")
    for _ in range(b.random.randrange(3)):
        pointer = reroute(b, pointer)
    feature, body, top = b.random.choice(accesses)
    b.add(feature, body, top=top, error=error, p=pointer)
    # Even making such a pointer is undefined, so it must not outlast the planted error.
    b.fragments[source] = replace(b.fragments[source], tied_to=len(b.fragments))


@PLANTED
def one_past_the_end(b: Builder) -> None:
    view, (name, bad) = whole_object(b), trigger(b)
    use_bad_pointer(b, f"{view.pointer} + ({view.whole} - 1) + {bad}", Error("off by one", name))


@PLANTED
def before_the_start(b: Builder) -> None:
    view, (name, bad) = whole_object(b), trigger(b)
    # The sanitizer pads a global only at its end.
    error = Error("negative index", name, visible=not view.static)
    use_bad_pointer(b, f"{view.pointer} - {bad}", error)


@PLANTED
def far_away(b: Builder) -> None:
    view, (name, bad) = b.view(), trigger(b)
    distance = b.pick("16", "64", "100", "1024", "4096", "65536", "0x1000000")
    value = f"{view.pointer} {b.pick('+', '+', '-')} {bad} * {distance}"
    use_bad_pointer(b, value, Error("far out of bounds", name, visible=False))


@PLANTED
def one_lap_too_many(b: Builder) -> None:
    view, (name, bad) = whole_object(b), trigger(b)
    body = b.pick(
        "for (int i = 0; i < $n + $bad; i++) $v[i] = i;",
        "int $seen = 0;\nfor (int *p = $v; p < $v + $n + $bad; p++) $seen ^= *p;",
    )
    error = Error("loop past the end", name)
    b.add("long loop", body, error=error, v=view.pointer, n=view.whole, bad=bad)


@PLANTED
def one_byte_too_many(b: Builder) -> None:
    view, (name, bad) = whole_object(b), trigger(b)
    copy = b.pick("memcpy($v, $spare, $size);", "memcpy($spare, $v, $size);")
    size = f"{view.whole} * sizeof(int) + {bad}"
    error = Error("overflow in memcpy", name)
    b.add("long memcpy", "int $spare[8] = {0};\n" + copy, error=error, v=view.pointer, size=size)


@PLANTED
def no_room_for_the_terminator(b: Builder) -> None:
    name, bad = trigger(b)
    on_heap = b.chance(0.5)
    room = "char *$text = malloc(5);" if on_heap else "char $text[5];"
    copy = b.pick(
        'strcpy($text, $bad ? "hello" : "hell");',
        'strcpy($text, "he");\nstrcat($text, "llo" + !$bad);',
        'memcpy($text, $bad ? "hello" : "hell", 5);\nint $seen = strlen($text);',
    )
    end = "free($text);" if on_heap else ""
    error = Error("overflow in a string function", name)
    b.add("long string", f"{room}\n{copy}", end=end, error=error, bad=bad)


@PLANTED
def shrunk(b: Builder) -> None:
    name, bad = trigger(b)
    body = "int *$p = calloc(4, sizeof(int));\n$p = realloc($p, (4 - $bad) * sizeof(int));"
    b.add("realloc", body, end="free($p);", bad=bad)
    use_bad_pointer(b, b.fill("$p + 3"), Error("past a shrunk allocation", name))


@PLANTED
def into_the_next_member(b: Builder) -> None:
    name, bad = trigger(b)
    types = "struct $pair { int cells[2]; int next; };"
    body = "struct $pair $s = {0};\n$s.cells[1 + $bad] = $K;"
    b.add("member array", body, types=types, error=Error("past a member", name), bad=bad)


@PLANTED
def null_pointer(b: Builder) -> None:
    name, bad = trigger(b)
    use_bad_pointer(b, f"{bad} ? 0 : &{b.cell()}", Error("null pointer", name, "null-dereference"))


@PLANTED
def null_member(b: Builder) -> None:
    name, bad = trigger(b)
    types = "struct $node { long key; struct $node *next; void (*run)(void); };"
    body = "struct $node *$n = calloc(1, sizeof *$n);\n" + b.pick(
        "if (!$bad) $n->next = $n;\nint $seen = $n->next->next != 0;",
        "$n->next = $n;\nif ($bad) memset($n, 0, sizeof *$n);\n$n->next->key = $K;",
        "if (!$bad) $n->run = $idle;\n$n->run();",
    )
    top = "static void $idle(void) {}" if "$idle" in body else ""
    error = Error("null member", name, "null-dereference")
    b.add("zeroed struct", body, types=types, top=top, end="free($n);", error=error, bad=bad)


@PLANTED
def null_result(b: Builder) -> None:
    name, bad = trigger(b)
    body = "char $text[] = \"k=v\";\n*strchr($text, $bad ? ':' : '=') = 0;"
    b.add("failed search", body, error=Error("null result", name, "null-dereference"), bad=bad)
