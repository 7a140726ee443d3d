"""Fragments that call functions which only gcc sees. They work in the exposed half of memory."""

from .builder import Builder, Makers

UNKNOWN = Makers()

DEVICE = "struct $device { int id; int *at; };"


@UNKNOWN
def takes_cells(b: Builder) -> None:
    view = b.view()
    effect = b.pick("", "p[$i] = $K;", "p[$i] += $K;")
    feature = "unknown writes its argument" if effect else "unknown does nothing"
    unknown = f"void $touch($type raw) {{ int *p = (int *)raw; {effect} }}"
    b.add(
        feature,
        "$touch(($type)$v);",
        unknown=unknown,
        guard=True,
        v=view.pointer,
        i=b.random.randrange(view.length),
        # Neither a `const` parameter nor an integer keeps the object from changing.
        type=b.pick("int *", "int *", "void *", "const int *", "uintptr_t"),
    )


@UNKNOWN
def writes_before_its_argument(b: Builder) -> None:
    unknown = "void $touch(int *p) { p[-1] = $K; }"
    b.add("unknown writes nearby", "$touch($v + 1);", unknown=unknown, v=b.view(2).pointer)


@UNKNOWN
def follows_a_member(b: Builder) -> None:
    parameter, argument, target = b.random.choice(
        [
            ("struct $device *d", "&$d", "*d->at"),
            ("const struct $device *d", "&$d", "*d->at"),
            ("struct $device d", "$d", "*d.at"),
            ("struct $device **d", "&(struct $device *){&$d}", "*(*d)->at"),
        ]
    )
    unknown = f"void $poke({parameter}) {{ {target} = $K; }}"
    body = f"struct $device $d = {{1, &$x}};\n$poke({argument});"
    b.add("unknown follows a member", body, types=DEVICE, unknown=unknown, x=b.cell())


@UNKNOWN
def leaves_a_member(b: Builder) -> None:
    unknown = f"void $trace(struct $device *d) {{ {b.pick('', 'd->id++;')} }}"
    # The target is new, so that no other call can explain its change.
    body = """
        int $own = 5;
        struct $device $d = {1, $IF ? &$x : &$own};
        $trace(&$d);
        int $loose = $own;
        *$d.at += $K;
        int $looseb = $own;
    """
    b.add("unknown leaves a member", body, types=DEVICE, unknown=unknown, wild=True, x=b.cell())


@UNKNOWN
def keeps_a_pointer(b: Builder) -> None:
    unknown = """
        static int *$kept;
        void $keep(int *p) { $kept = p; }
        void $tick(void) { *$kept += $K; }
        int *$fetch(void) { return $kept; }
    """
    fetches = b.chance(0.4)
    body = "$keep(&$x);\n$x = $K;\n" + ("*$fetch() = $K;" if fetches else "$tick();")
    feature = "unknown returns a kept pointer" if fetches else "unknown writes a kept pointer"
    b.add(feature, body, unknown=unknown, wild=fetches, x=b.cell())


@UNKNOWN
def keeps_a_struct(b: Builder) -> None:
    """The target escapes by a store, and is never an argument."""
    unknown = """
        static struct $device *$kept;
        void $attach(struct $device *d) { $kept = d; }
        void $tick(void) { *$kept->at = $K; }
    """
    body = "struct $device $d = {0};\n$attach(&$d);\n$d.at = &$x;\n$tick();"
    b.add("escape by a store", body, types=DEVICE, unknown=unknown, x=b.cell())


@UNKNOWN
def returns_its_argument(b: Builder) -> None:
    view = b.view()
    step = b.random.randrange(view.length)
    unknown = "int *$skip(int *p) { return p + $step; }"
    body = "int *$p = $skip($v);\nint $loose = $p == $v + $step;"
    feature = "unknown returns its argument"
    b.add(feature, body, unknown=unknown, wild=True, v=view.pointer, step=step)
    b.offer("$p", view.length - step)


@UNKNOWN
def returns_its_own_memory(b: Builder) -> None:
    unknown = "int *$own(void) { static int cells[2] = {$K, $K}; return cells; }"
    body = "int *$p = $own(), *$q = $own();\n*$p = $K;\nint $loose = *$q;"
    b.add("unknown returns its own memory", body, unknown=unknown, wild=True)
    b.offer("$q", 2)


@UNKNOWN
def stores_a_pointer(b: Builder) -> None:
    view = b.view()
    unknown = "void $bind(struct $device *d, int *p) { d->at = p; }"
    body = "struct $device $d = {0};\n$bind(&$d, $v);\nint *$p = $d.at;\n*$p = $K;"
    b.add(
        "unknown stores a pointer", body, types=DEVICE, unknown=unknown, wild=True, v=view.pointer
    )
    b.offer("$p", view.length)


@UNKNOWN
def calls_back(b: Builder) -> None:
    top = "static int $calls;\nstatic void $visit(int *p) { $calls++; *p += $K; }"
    unknown, body = b.random.choice(
        [
            ("void $each(void (*f)(int *), int *p) { f(p); }", "$each($visit, &$x);"),
            (
                "static void (*$hook)(int *);\n"
                "void $enrol(void (*f)(int *)) { $hook = f; }\n"
                "void $fire(int *p) { $hook(p); }",
                "$enrol($visit);\n$calls = 0;\n$fire(&$x);",
            ),
        ]
    )
    b.add("unknown calls back", body, top=top, unknown=unknown, wild=True, x=b.cell())
    b.watch("$calls", 0)


@UNKNOWN
def finds_a_handler(b: Builder) -> None:
    calls = b.chance(0.5)
    b.add(
        "unknown calls a member" if calls else "unknown leaves a handler",
        "struct $ops $o = {1, $handle};\n$drive(&$o);" + ("" if calls else "\n$o.handler(2);"),
        types="struct $ops { int id; void (*handler)(int); };",
        top="static int $last;\nstatic void $handle(int id) { $last = id; }",
        unknown=f"void $drive(struct $ops *o) {{ {'o->handler(o->id);' if calls else ''} }}",
        wild=True,
    )
    b.watch("$last", 0)


@UNKNOWN
def cannot_change(b: Builder) -> None:
    """What has not escaped yet, what is constant, and what was passed as a copy."""
    feature, body = b.random.choice(
        [
            (
                "before the escape",
                "int $own = $K;\n$look(&$x);\nint $firm = $own;\n$look(&$own);",
            ),
            (
                "escaped constant",
                "static const int $own[2] = {$K, $K};\n$look($own);\nint $firm = $own[1];",
            ),
            (
                "escaped copy",
                "int $own[2] = {$K, $K}, $copy[2];\nmemcpy($copy, $own, sizeof $own);\n"
                "$look($copy);\nint $firm = $own[1];",
            ),
            ("store after the call", "int $own = 0;\n$look(&$own);\n$own = $K;\nint $firm = $own;"),
        ]
    )
    b.add(feature, body, unknown="void $look(const int *p) {}", x=b.cell())
