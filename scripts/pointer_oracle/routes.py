"""Fragments that give a pointer a new name: the same one by a detour, or one derived from it."""

from dataclasses import dataclass

from .builder import Builder, Makers


@dataclass(frozen=True)
class Route:
    """Takes `$from` to `result` unchanged, even if it is null or out of bounds."""

    feature: str
    body: str
    result: str = "$p"
    types: str = ""
    top: str = ""
    end: str = ""


HOLDER = "struct $holder { char tag; int *at; long more; };"

ROUTES = [
    Route("void pointer", "void *$raw = $from;\nint *$p = $raw;"),
    Route("global pointer", "$p = $from;", top="static int *$p;"),
    Route("pointer to pointer", "int *$p = 0, **$pp = &$p;\n*$pp = $from;"),
    Route("struct member", "struct $holder $h = {1, $from, 2};", "$h.at", HOLDER),
    Route(
        "struct copy",
        "struct $holder $h = {.at = $from}, $copies[2];\n$copies[1] = $h;",
        "$copies[1].at",
        HOLDER,
    ),
    Route(
        "packed struct",
        "struct $tight $h = {1, $from};",
        "$h.at",
        "struct __attribute__((packed)) $tight { char tag; int *at; };",
    ),
    Route(
        "pointer in the heap",
        "struct $holder *$h = malloc(sizeof *$h);\n$h->at = $from;",
        "$h->at",
        HOLDER,
        end="free($h);",
    ),
    Route(
        "pointer through realloc",
        """
        int **$table = calloc(2, sizeof *$table);
        $table[1] = $from;
        $table = realloc($table, (2 + $small) * sizeof *$table);
        """,
        "$table[1]",
        end="free($table);",
    ),
    Route(
        "array of pointers",
        "int *$table[3] = {0};\n$table[$small] = $from;",
        "$table[$small]",
    ),
    Route(
        "union of pointers",
        "union $word $u;\n$u.raw = $from;\nunion $word $w = {.bits = $u.bits};",
        "$w.in.at",
        "union $word { void *raw; uintptr_t bits; struct { int *at; } in; };",
    ),
    Route("integer", "uintptr_t $bits = (uintptr_t)$from;\nint *$p = (int *)$bits;"),
    Route(
        "wide integer",
        "unsigned long long $bits = (uintptr_t)$from;\nint *$p = (int *)(uintptr_t)$bits;",
    ),
    Route(
        "tag bits",
        """
        uintptr_t $bits = (uintptr_t)$from | $small;
        int $seen = $bits & 3;
        int *$p = (int *)($bits & ~(uintptr_t)3);
        """,
    ),
    Route(
        "masked integer",
        "uintptr_t $bits = (uintptr_t)$from ^ 0x5a5a;\nint *$p = (int *)($bits ^ 0x5a5a);",
    ),
    Route("memcpy of a pointer", "int *$old = $from, *$p;\nmemcpy(&$p, &$old, sizeof $p);"),
    Route(
        "pointer in a byte buffer",
        """
        int *$old = $from, *$p;
        char $bytes[16];
        memcpy($bytes + $small, &$old, sizeof $old);
        memcpy(&$p, $bytes + $small, sizeof $p);
        """,
    ),
    Route(
        "bytes of a pointer",
        """
        int *$old = $from, *$p;
        for (size_t i = 0; i < sizeof $p; i++) ((char *)&$p)[i] = ((char *)&$old)[i];
        """,
    ),
    Route(
        "memmove of pointers",
        "int *$table[3] = {0, $from, 0};\nmemmove($table + 1, $table, 2 * sizeof *$table);",
        "$table[2]",
    ),
    Route("returned pointer", "int *$p = $same($from);", top="int *$same(int *p) { return p; }"),
    Route(
        "output parameter",
        "int *$p;\n$give(&$p, $from);",
        top="static void $give(int **out, int *p) { *out = p; }",
    ),
    Route(
        "struct by value",
        "struct $holder $h = {1, $from, 2};\nint *$p = $pass($h).at;\nint $seen = $h.more;",
        types=HOLDER,
        top="static struct $holder $pass(struct $holder h) { h.more++; return h; }",
    ),
    Route(
        "variadic argument",
        "int *$p = $second(0, $K, (int *)$from);",
        top="""
        static int *$second(int first, ...) {
          __builtin_va_list list;
          __builtin_va_start(list, first);
          first = __builtin_va_arg(list, int);
          int *p = __builtin_va_arg(list, int *);
          __builtin_va_end(list);
          return p;
        }
        """,
    ),
    Route(
        "pointer through recursion",
        "int *$old = $from, *$p = $down(&$old, $small);",
        top="""
        static int *$down(int **outer, int depth) {
          int *mine = *outer;
          return depth ? $down(&mine, depth - 1) : mine;
        }
        """,
    ),
]


def reroute(b: Builder, pointer: str) -> str:
    route = b.random.choice(ROUTES)
    b.add(
        route.feature,
        route.body.replace("$from", pointer),
        types=route.types,
        top=route.top,
        end=route.end,
        bypass=(route.result, pointer),
        small=b.below(3),
    )
    return b.fill(route.result)


def detour(b: Builder) -> None:
    view = b.view()
    b.offer(reroute(b, view.pointer), view.length, view.whole or "", view.static)


DERIVED = Makers()


@DERIVED
def interior(b: Builder) -> None:
    view = b.view(2)
    step = b.random.randrange(1, view.length)
    moved = b.pick(
        "&$v[$step]",
        "(int *)((char *)$v + $step * sizeof(int))",
        "(int *)((uintptr_t)$v + $step * sizeof(int))",
    )
    b.add("interior pointer", f"int *$p = {moved};", v=view.pointer, step=step)
    b.offer("$p", view.length - step)


@DERIVED
def back_from_the_end(b: Builder) -> None:
    view = b.view()
    b.add("one past", "int *$end = $v + $n;", v=view.pointer, n=view.length)
    b.offer(f"({reroute(b, b.fill('$end'))} - {view.length})", view.length)


@DERIVED
def chosen(b: Builder) -> None:
    views = [b.view() for _ in range(3)]
    body = b.pick(
        "int *$p = $IF ? $x : $IF ? $y : $z;",
        "int *$all[] = {$x, $y, $z}, *$p = $all[$i];",
        "int *$p = $x;\nif ($IF) $p = $y;\nif ($IF) $p = $z;",
        "int *$p = $x, *$q = $y;\nfor (int i = 0; i < $i; i++) { int *t = $p; $p = $q; $q = t; }",
    )
    x, y, z = (view.pointer for view in views)
    b.add("chosen pointer", body, x=x, y=y, z=z, i=f"{b.input().name} % 3")
    b.offer("$p", min(view.length for view in views))


@DERIVED
def container_of(b: Builder) -> None:
    view = b.view()
    body = """
        struct $item $items[2] = {{1, $v, {0}}, {2, $v, {&$items[0].link}}};
        struct $link *$l = $IF ? &$items[1].link : $items[1].link.next;
        struct $item *$owner = (void *)(($as)$l - __builtin_offsetof(struct $item, link));
        int $seen = $owner->key;
    """
    types = """
        struct $link { struct $link *next; };
        struct $item { int key; int *at; struct $link link; };
    """
    cast = b.pick("char *", "uintptr_t")
    b.add("container_of", body.replace("$as", cast), types=types, v=view.pointer)
    b.offer("$owner->at", view.length)
