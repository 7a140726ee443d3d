"""Fragments that read and write through pointers."""

from .builder import Builder, Makers

WRITES = Makers()
READS = Makers()


@WRITES
def store(b: Builder) -> None:
    body = b.pick("$x = $K;", "$x += $K;", "$x++;", "$x = $y + $K;")
    b.add("store", body, guard=True, x=b.cell(), y=b.cell())


@WRITES
def store_in_function(b: Builder) -> None:
    """The two arguments may be the same."""
    top = "static int $put(int *p, int *q) { *p = $K; *q += $K; return *p; }"
    b.add("store in a function", "int $seen = $put(&$x, &$y);", top=top, x=b.cell(), y=b.cell())


@WRITES
def store_byte(b: Builder) -> None:
    body = "((unsigned char *)&$x)[$i] = $K;"
    b.add("store of a byte", body, guard=True, x=b.cell(), i=b.below(2))


@WRITES
def cursor(b: Builder) -> None:
    view = b.view(2)
    body = b.pick(
        "for (int *p = $v; p != $v + $n; p++) *p += $K;",
        "for (int *p = $v + $n; p > $v;) *--p = $K;",
        "for (int *p = $v, *q = p + $n - 1; p < q; p++, q--) { int t = *p; *p = *q; *q = t; }",
    )
    count = b.pick(str(view.length), f"(1 + {b.below(view.length)})")
    b.add("cursor", body, guard=True, v=view.pointer, n=count)


@WRITES
def function_pointer(b: Builder) -> None:
    types = """
        struct $job { int *at; union { void (*run)(int *); void *raw; } how; };
    """
    top = """
        static void $set(int *p) { *p = $K; }
        static void $bump(int *p) { *p += $K; }
    """
    body = b.pick(
        "struct $job $j = {&$x, {$IF ? $set : $bump}};\n$j.how.run($j.at);",
        "struct $job $j[2] = {{&$x, {$set}}, {&$y, {$bump}}}, $k = $j[$i];\n$k.how.run($k.at);",
        "struct $job $j = {&$x, {$bump}}, $k;\nmemcpy(&$k, &$j, sizeof $k);\n$k.how.run($k.at);",
    )
    x, y = b.cell(), b.cell()
    b.add("function pointer", body, types=types, top=top, guard=True, x=x, y=y, i=b.below(2))


@WRITES
def recursion(b: Builder) -> None:
    top = """
        static void $down(int *outer, int *first, int depth) {
          int mine = depth;
          if (depth) $down(&mine, first ? first : &mine, depth - 1);
          else if (first) *first += $K;
          *outer += mine;
        }
    """
    body = "$down(&$x, 0, $depth);"
    b.add("recursion", body, top=top, guard=True, x=b.cell(), depth=b.below(4))


@WRITES
def scoped_local(b: Builder) -> None:
    body = """
        for (int i = 0; i < 2; i++) {
          int mine[2] = {i}, *p = $IF ? mine : &$x;
          *p += $K;
          $y = mine[0] + mine[1];
        }
    """
    b.add("local of a loop", body, x=b.cell(), y=b.cell())


@WRITES
def tested_pointer(b: Builder) -> None:
    body = "int *$p = $IF ? &$x : 0;\n" + b.pick("if ($p) *$p = $K;", "int $seen = $p && ++*$p;")
    b.add("tested pointer", body, x=b.cell())


@WRITES
def aligned_up(b: Builder) -> None:
    """Where the slot lies depends on the address, but nothing that is observed does."""
    on_heap = b.chance(0.5)
    body = """
        $room
        int **$slot = (int **)(((uintptr_t)($pool + 1) + $mask) & ~(uintptr_t)$mask);
        *$slot = &$x;
        **$slot += $K;
        int $seen = (uintptr_t)$slot % ($mask + 1) == 0 && (char *)$slot - $pool <= $mask + 1;
    """
    b.add(
        "aligning up",
        body,
        end="free($pool);" if on_heap else "",
        room="char *$pool = malloc(40);" if on_heap else "char *$pool = __builtin_alloca(40);",
        mask=b.pick("7", "15", "31"),
        x=b.cell(),
    )


@READS
def load(b: Builder) -> None:
    b.add("load", "int $seen = $x;", x=b.cell())


@READS
def total(b: Builder) -> None:
    view = b.view(2)
    top = """
        static int $sum(const int *p, const int *end) {
          int sum = 0;
          while (p < end) sum += *p++;
          return sum;
        }
    """
    b.add("sum", "int $seen = $sum($v, $v + $n);", top=top, v=view.pointer, n=view.length)


@READS
def equality(b: Builder) -> None:
    body = b.pick("int $seen = &$x == &$y;", "int $seen = (uintptr_t)&$x != (uintptr_t)&$y;")
    b.add("equality", body, x=b.cell(), y=b.cell())


@READS
def difference(b: Builder) -> None:
    view = b.view(2)
    measure = b.pick(
        "$p - $q",
        "(char *)$p - (char *)$q",
        "(uintptr_t)$p - (uintptr_t)$q",
        "($p < $q) + 2 * ($p >= $q)",
    )
    body = f"int *$p = $v + $i, *$q = $v + $j;\nint $seen = {measure};"
    i, j = b.below(view.length + 1), b.below(view.length + 1)
    b.add("difference", body, v=view.pointer, i=i, j=j)


@READS
def promised_alignment(b: Builder) -> None:
    body = b.pick(
        "void *$p = &$x;\nint $seen = (uintptr_t)$p % 4;",
        "char *$p = (char *)&$x + $i;\nint $seen = (uintptr_t)$p & 3;",
        "_Alignas(16) char $c[4];\nchar *$p = $c + $i;\nint $firm = (uintptr_t)$p % 16;",
        "char *$p = malloc(8 + $i);\nint $firm = (uintptr_t)$p % 8;\nfree($p);",
    )
    b.add("promised alignment", body, x=b.cell(), i=b.below(4))


@READS
def unpromised_alignment(b: Builder) -> None:
    """Without the sanitizer's padding, gcc puts the two side by side."""
    top = """
        @__attribute__((no_sanitize_address))
        static int $aligned(void) {
          $type first, second;
          return (uintptr_t)&first % $n == 0 && (uintptr_t)&second % $n == 0;
        }
    """
    name, modulus = b.random.choice([("char", 2), ("char", 4), ("short", 4), ("int", 8)])
    b.add("unpromised alignment", "int $loose = $aligned();", top=top, type=name, n=modulus)


@READS
def huge_allocation(b: Builder) -> None:
    """It fails under gcc and succeeds for the verifier. Either way, the program goes on."""
    b.add("huge allocation", "char *$p = malloc($i - 1);", end="free($p);", i=b.input().name)


@READS
def realloc_to_nothing(b: Builder) -> None:
    """Null is glibc's answer, and the standard allows another."""
    body = """
        int *$p = malloc(8);
        $p = realloc($p, $n * sizeof(int));
        int $loose = $p == 0;
    """
    b.add("realloc to 0", body, end="free($p);", n=b.input().name)
