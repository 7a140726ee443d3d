"""Planted errors of lifetimes, constants, overlaps and values that were never set."""

from .builder import Builder, Makers
from .planted import ACCESSES, trigger, use_bad_pointer
from .program import Error

PLANTED_LIFETIMES = Makers()

WRITES = [access for access in ACCESSES if access[0].startswith("write")]
FREES = [
    ("free", "free($p);", ""),
    ("free in a function", "$drop($p);", "static void $drop(void *p) { free(p); }"),
    ("free in realloc", "free(realloc($p, 32));", ""),
]
DECISIONS = [
    ("branch on a value", "int $seen = 0;\nif (*$p > $K) $seen = 1;", ""),
    ("value as an index", "int $table[2] = {3, 4};\nint $seen = $table[*$p & 1];", ""),
    ("value for the library", "char $text[2];\nmemset($text, *$p, 2);", ""),
    (
        "branch on a copy",
        "int $copy;\nmemcpy(&$copy, $p, sizeof(int));\nint $seen = $sign($copy + 1);",
        "static int $sign(int value) { return value < 0 ? -1 : 1; }",
    ),
]


@PLANTED_LIFETIMES
def freed(b: Builder) -> None:
    name, bad = trigger(b)
    body, end = b.random.choice(
        [
            ("int *$p = calloc(2, sizeof(int));\nif ($bad) free($p);", "if (!$bad) free($p);"),
            (
                "int *$p = calloc(2, sizeof(int)), *$new = realloc($p, 64);\nif (!$bad) $p = $new;",
                "free($new);",
            ),
            (
                "int *$all[3];\nfor (int i = 0; i < 3; i++) $all[i] = calloc(2, sizeof(int));\n"
                "free($all[1]);\nint *$p = $all[$bad];",
                "free($all[0]);\nfree($all[2]);",
            ),
        ]
    )
    b.add("early free", body, end=end, bad=bad)
    use_bad_pointer(b, b.fill("$p + ") + b.below(2), Error("freed", name, "use-after-free"))


@PLANTED_LIFETIMES
def out_of_scope(b: Builder) -> None:
    name, bad = trigger(b)
    body, top = b.random.choice(
        [
            ("{ int inner[2] = {1, 2}; if ($bad) $p = inner + 1; }", ""),
            ("for (int i = 0; i < 2; i++) { int inner = i; if ($bad) $p = &inner; }", ""),
            (
                "$leave(&$p, $bad);",
                "static void $leave(int **out, int bad) { int mine = 1; if (bad) *out = &mine; }",
            ),
            (
                "$down(&$p, 2, $bad);",
                "static void $down(int **out, int depth, int bad) {\n  int mine = depth;\n"
                "  if (depth) $down(out, depth - 1, bad);\n  else if (bad) *out = &mine;\n}",
            ),
        ]
    )
    b.add("ended block", "int $own = 5, *$p = &$own;\n" + body, top=top, bad=bad)
    use_bad_pointer(b, b.fill("$p"), Error("out of scope", name, "use-after-free"))


@PLANTED_LIFETIMES
def earlier_lifetime(b: Builder) -> None:
    """The local is alive again, so the sanitizer takes the old pointer for a new one."""
    name, bad = trigger(b)
    top = """
        static int $visit(int **kept, int bad) {
          int mine = $K, old = *kept && bad ? **kept : 0;
          *kept = &mine;
          return old + **kept;
        }
    """
    calls = b.pick(
        "$visit(&$p, $bad);\n$visit(&$p, $bad);", "for (int i = 0; i < 2; i++) $visit(&$p, $bad);"
    )
    error = Error("earlier lifetime", name, "use-after-free", visible=False)
    b.add("called again", "int *$p = 0;\n" + calls, top=top, error=error, bad=bad)


@PLANTED_LIFETIMES
def freed_twice(b: Builder) -> None:
    name, bad = trigger(b)
    b.add("first free", "int *$p = malloc(8);\nif ($bad) free($p);", bad=bad)
    use_bad_pointer(b, b.fill("$p"), Error("freed twice", name, "invalid-free"), FREES)


@PLANTED_LIFETIMES
def never_allocated(b: Builder) -> None:
    name, bad = trigger(b)
    b.add("allocation", "int *$p = malloc(8), $own[2];", top="static int $g[2];")
    other = b.pick("$p + 1", "$own", "$g")
    error = Error("never allocated", name, "invalid-free")
    use_bad_pointer(b, b.fill(f"{bad} ? {other} : $p"), error, FREES)


@PLANTED_LIFETIMES
def constant(b: Builder) -> None:
    name, bad = trigger(b)
    storage = b.pick("static ", "")
    b.add("constant", f"int $own = 0;\n{storage}const int $fixed[2] = {{$K, $K}};")
    # The stack can be written, whatever is defined there.
    error = Error("constant", name, "constant-write", visible=bool(storage))
    use_bad_pointer(b, b.fill(f"{bad} ? (int *)$fixed : &$own"), error, WRITES)


@PLANTED_LIFETIMES
def literal(b: Builder) -> None:
    name, bad = trigger(b)
    write = b.pick("$to[1] = 'x';", "memset($to, 0, 2);", 'strcpy($to, "ab");')
    body = 'char $own[] = "text", *$to = $bad ? "text" : $own;\n' + write
    b.add("literal", body, error=Error("literal", name, "constant-write"), bad=bad)


@PLANTED_LIFETIMES
def overlapping(b: Builder) -> None:
    name, bad = trigger(b)
    error = Error("overlap", name, "overlap")
    if b.chance(0.5):
        b.add("cells", "int $v[4] = {1, 2, 3, 4};")
        copy = b.pick("memcpy($p, {}, 2 * sizeof(int));", "memcpy({}, $p, 2 * sizeof(int));")
        accesses = [("memcpy onto itself", copy.format(b.fill("$v")), "")]
        use_bad_pointer(b, b.fill(f"$v + 2 - {bad}"), error, accesses)
        return
    copy = b.pick("strcpy($text + 4 - $bad, $text);", "strncpy($text + 3 - $bad, $text, 3);")
    b.add("string onto itself", 'char $text[12] = "abc";\n' + copy, error=error, bad=bad)


@PLANTED_LIFETIMES
def lost(b: Builder) -> None:
    name, bad = trigger(b)
    ring = """
        for (int i = 0; i < 3; i++) {
          struct $node *n = calloc(1, sizeof *n);
          n->next = $kept ? $kept->next : n;
          if ($kept) $kept->next = n;
          $kept = n;
        }
        if ($bad) $kept = 0;
    """
    body = b.pick(
        ring,
        "$kept = malloc(sizeof *$kept);\nif (!$bad) free($kept);\n$kept = 0;",
        "$kept = calloc(1, sizeof *$kept);\n$kept->parts[1] = malloc(3);\n"
        "if (!$bad) free($kept->parts[1]);\nfree($kept);",
        "$kept = calloc(1, sizeof *$kept);\n$kept->parts[0] = malloc(3);\n"
        "$kept->parts[!$bad] = malloc(4);",
        "$kept = calloc(1, sizeof *$kept);\n$kept->parts[1] = malloc(3);\n"
        "memset($kept, 0, sizeof *$kept - !$bad * sizeof(char *));",
        "$work($bad);",
    )
    top = "static struct $node *$kept;"
    if "$work" in body:
        top = 'static void $work(int bad) { char *p = strdup("ab"); if (bad) return; free(p); }'
    types = "struct $node { struct $node *next; char *parts[2]; };"
    b.add("lost allocation", body, types=types, top=top, error=Error("lost", name, "leak"), bad=bad)


@PLANTED_LIFETIMES
def never_set(b: Builder) -> None:
    """gcc has no sanitizer for this."""
    name, bad = trigger(b)
    body, end = b.random.choice(
        [
            ("int $x, *$p = &$x;\nif (!$bad) $x = $K;", ""),
            ("int $v[3];\nfor (int i = 0; i < 3 - $bad; i++) $v[i] = i;\nint *$p = $v + 2;", ""),
            (
                "struct { int code, detail; } $s, $t;\n$s.code = 1;\nif (!$bad) $s.detail = 2;\n"
                "$t = $s;\nint *$p = &$t.detail;",
                "",
            ),
            (
                "int *$v = realloc(calloc(2, sizeof(int)), 3 * sizeof(int)), *$p = $v + 1 + $bad;",
                "free($v);",
            ),
        ]
    )
    b.add("partly set", body, end=end, bad=bad)
    error = Error("never set", name, "uninitialized", visible=False)
    use_bad_pointer(b, b.fill("$p"), error, DECISIONS)
