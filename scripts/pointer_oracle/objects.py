"""Fragments that make objects. Each has at least two `int`s, all observed at the end."""

from .builder import Builder, Makers

OBJECTS = Makers()
# These hold pointers that later fragments follow, so they must not be exposed.
LINKED_OBJECTS = Makers()


def contents(b: Builder) -> tuple[list[int], str]:
    values = b.random.sample(range(100, 200), b.random.randint(2, 4))
    return values, ", ".join(map(str, values))


def publish(
    b: Builder, pointer: str, values: list[int], whole: str = "", static: bool = False
) -> None:
    b.offer(pointer, len(values), whole, static)
    for index, value in enumerate(values):
        b.watch(f"{pointer}[{index}]", value)


@OBJECTS
def local_array(b: Builder) -> None:
    values, listed = contents(b)
    b.add("local array", "int $v[$n] = {$listed};", n=len(values), listed=listed)
    publish(b, "$v", values, str(len(values)))


@OBJECTS
def global_array(b: Builder) -> None:
    values, listed = contents(b)
    text = b.pick("", "static ") + "int $g[$n] = {$listed};"
    if b.chance(0.3):
        values, listed = [0] * len(values), "0"
    b.add("global array", top=text, n=len(values), listed=listed)
    publish(b, "$g", values, str(len(values)), static=True)


@OBJECTS
def static_local(b: Builder) -> None:
    values, listed = contents(b)
    top = "static int *$store(void) { static int kept[] = {$listed}; return kept; }"
    b.add("static local", "int *$p = $store();", top=top, listed=listed)
    publish(b, "$p", values, str(len(values)), static=True)


@OBJECTS
def compound_literal(b: Builder) -> None:
    values, listed = contents(b)
    b.add("compound literal", "int *$p = (int[]){$listed};", listed=listed)
    publish(b, "$p", values)


@OBJECTS
def matrix(b: Builder) -> None:
    values, listed = contents(b)
    b.add("matrix", "int $m[2][$n] = {{1, 2}, {$listed}};", n=len(values), listed=listed)
    b.watch("$m[0][1]", 2)
    publish(b, "$m[1]", values)


@OBJECTS
def nested_struct(b: Builder) -> None:
    values, listed = contents(b)
    definition = "struct $outer $s = {1, {2, {$listed}}, 3};"
    is_global = b.chance(0.4)
    b.add(
        "nested struct",
        "" if is_global else definition,
        top=definition if is_global else "",
        types="struct $outer { $pad tag; struct { short id; int cells[$n]; } inner; $pad last; };",
        pad=b.pick("char", "int", "long", "long long"),
        n=len(values),
        listed=listed,
    )
    b.watch("$s.last", 3)
    publish(b, "$s.inner.cells", values)


@OBJECTS
def union(b: Builder) -> None:
    values, listed = contents(b)
    types = "union $both { int cells[$n]; unsigned char bytes[8]; short halves[4]; };"
    b.add("union", "union $both $u = {{$listed}};", types=types, n=len(values), listed=listed)
    b.watch(b.pick("$u.bytes[4]", "$u.halves[2]"), values[1])
    publish(b, "$u.cells", values)


def sized(b: Builder, feature: str, definition: str, end: str = "") -> None:
    """An object whose size may depend on an input."""
    length, first = b.random.randint(2, 3), b.random.randrange(100, 200)
    size = b.pick(str(length), f"({length} + {b.input().name})")
    values = [0] * length
    if feature != "calloc":
        definition += "\nfor (int i = 0; i < $n; i++) $p[i] = $first + i;"
        values = list(range(first, first + length))
    b.add(feature, definition, end=end, n=size, first=first)
    publish(b, "$p", values, size)


@OBJECTS
def heap(b: Builder) -> None:
    if b.chance(0.7):
        sized(b, "malloc", "int *$p = malloc($n * sizeof(int));", "free($p);")
    else:
        sized(b, "calloc", "int *$p = calloc($n, sizeof(int));", "free($p);")


@OBJECTS
def stack(b: Builder) -> None:
    if b.chance(0.5):
        sized(b, "alloca", "int *$p = __builtin_alloca($n * sizeof(int));")
    else:
        sized(b, "variable length", "int $p[$n];")


@OBJECTS
def reallocated(b: Builder) -> None:
    size = b.pick("2", "3", f"(2 + {b.input().name})")
    body = """
        int *$p = $start;
        for (int i = 0; i < 3; i++) $p[i] = 110 + i;
        $p = realloc($p, $n * sizeof(int));
        for (int i = 3; i < $n; i++) $p[i] = 0;
    """
    start = b.pick("malloc(3 * sizeof(int))", "realloc(0, 4 * sizeof(int))")
    b.add("realloc", body, end="free($p);", n=size, start=start)
    publish(b, "$p", [110, 111], size)


@OBJECTS
def flexible_member(b: Builder) -> None:
    body = """
        struct $vec *$p = malloc(sizeof *$p + (2 + $more) * sizeof(int));
        $p->count = 2 + $more;
        for (int i = 0; i < 2 + $more; i++) $p->items[i] = 120 + i;
    """
    types = "struct $vec { long count; int items[]; };"
    b.add("flexible member", body, types=types, end="free($p);", more=b.below(3))
    b.watch("$p->count")
    publish(b, "$p->items", [120, 121])


@LINKED_OBJECTS
def rows(b: Builder) -> None:
    body = """
        int *$rows[3];
        for (int i = 0; i < 3; i++) {
          $rows[i] = malloc(2 * sizeof(int));
          $rows[i][0] = 130 + i;
          $rows[i][1] = 140 + i;
        }
    """
    b.add("allocation in a loop", body, end="for (int i = 0; i < 3; i++) free($rows[i]);")
    for row in range(3):
        b.watch(f"$rows[{row}][0]", 130 + row)
        b.watch(f"$rows[{row}][1]", 140 + row)
    b.offer(f"$rows[{b.below(3)}]", 2, "2")


@LINKED_OBJECTS
def linked_list(b: Builder) -> None:
    body = """
        struct $node *$head = 0;
        for (int i = 0; i < 2 + $more; i++) {
          struct $node *n = malloc(sizeof *n);
          *n = (struct $node){.next = $head, .cells = {150 + i, 160}};
          $head = n;
        }
    """
    reverse = """\
        struct $node *$rest = $head;
        for ($head = 0; $rest;) {
          struct $node *n = $rest;
          $rest = n->next;
          n->next = $head;
          $head = n;
        }
    """
    b.add(
        "linked list",
        body + b.pick("", "\n" + reverse),
        types=b.pick(
            "struct $node { struct $node *next; int cells[2]; };",
            "struct $node { int cells[2]; struct $node *next; };",
        ),
        end="while ($head) { struct $node *n = $head; $head = n->next; free(n); }",
        more=b.below(3),
    )
    b.watch("$head->next->next != 0")
    for node in ("$head", "$head->next"):
        b.watch(f"{node}->cells[0]")
        b.watch(f"{node}->cells[1]", 160)
        b.offer(f"{node}->cells", 2)


@LINKED_OBJECTS
def kept_by_a_global(b: Builder) -> None:
    """It is never freed, and yet no leak."""
    body = """
        for (int i = 0; i < 1 + $more; i++) {
          struct $node *n = malloc(sizeof *n);
          n->next = $kept;
          n->cells = calloc(2, sizeof(int));
          $kept = n;
        }
    """
    types = "struct $node { struct $node *next; char unset; int *cells; };"
    top = "static struct $node *$kept;"
    b.add("kept by a global", body, types=types, top=top, more=b.below(3))
    publish(b, "$kept->cells", [0, 0], "2")


@LINKED_OBJECTS
def self_pointer(b: Builder) -> None:
    """The copy still points into the original."""
    body = "struct $buffer $s = {$s.room, {170, 171}};\nstruct $buffer $copy = $s;"
    b.add("pointer into itself", body, types="struct $buffer { int *at; int room[2]; };")
    publish(b, "$s.room", [170, 171])
    publish(b, "$copy.room", [170, 171])
    b.offer("$copy.at", 2)


@LINKED_OBJECTS
def static_pointers(b: Builder) -> None:
    top = """
        static int $g[4] = {180, 181, 182, 183};
        static struct { char tag; int *at; } $table[] = {{1, $g}, {2, &$g[2]}, {3, $g + 1}};
    """
    b.add("pointers in an initializer", top=top)
    publish(b, "$g", [180, 181, 182, 183], "4", static=True)
    b.offer(f"$table[{b.below(3)}].at", 2)


def scalar(b: Builder) -> None:
    value = b.random.randrange(100, 200)
    is_global = b.chance(0.4)
    text = f"int $x = {value};"
    b.add("scalar", "" if is_global else text, top=f"static {text}" if is_global else "")
    b.offer("(&$x)", 1, "1", is_global)
    b.watch("$x", value)
