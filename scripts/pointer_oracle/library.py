"""Fragments that call the C library. What formatted input and output give is not firm."""

from .builder import Builder, Makers

LIBRARY = Makers()


def record(b: Builder) -> str:
    """A struct with text between its pointers, which a write to the text must leave alone."""
    members = ["char name[12];", "int *at;", "int number;", "void (*run)(int *);"]
    b.random.shuffle(members)
    return f"struct $record {{ {' '.join(members)} }};"


def beside_pointers(b: Builder, feature: str, call: str) -> None:
    on_heap = b.chance(0.3)
    room = "*$r = malloc(sizeof *$r)" if on_heap else "$room, *$r = &$room"
    use = b.pick("*$r->at += $K;", "$r->run($r->at);")
    body = f"""
        struct $record {room};
        *$r = (struct $record){{.name = "ab", .at = &$x, .number = 7, .run = $bump}};
        $call
        {use}
    """
    top = "static void $bump(int *p) { *p += $K; }"
    end = "free($r);" if on_heap else ""
    b.add(feature, body, types=record(b), top=top, end=end, call=call, x=b.cell(), i=b.input().name)


@LIBRARY
def formatted_output(b: Builder) -> None:
    name = b.pick("sprintf", "snprintf")
    size = "" if name == "sprintf" else b.pick("sizeof $r->name, ", "3, ")
    arguments = b.pick('"job%d", (int)$i', '"%s-%c", "id", 97 + (int)$i', '"%02x", $K')
    call = f"int $loose = {name}($r->name, {size}{arguments});"
    beside_pointers(b, name, call + "\nint $looseb = $r->name[1];\nint $seen = $r->number;")


@LIBRARY
def formatted_input(b: Builder) -> None:
    call = b.pick(
        'sscanf("$K", "%d", &$r->number);\nint $loose = $r->number;\nint $seen = $r->name[1];',
        'sscanf("xyz w", "%7s", $r->name);\nint $loose = $r->name[2];\nint $seen = $r->number;',
        'int $loose = sscanf($IF ? "4 q" : "q", "%d %c", &$r->number, $r->name);',
    )
    beside_pointers(b, "sscanf", call)


@LIBRARY
def string_into_member(b: Builder) -> None:
    call = b.pick(
        'strcpy($r->name, $IF ? "elevenchars" : "x");',
        'strncpy($r->name, "wxyz", sizeof $r->name);',
        'strcat($r->name, "cdefg" + $i);',
        "memset($r->name, 'z', 4 + $i);",
    )
    beside_pointers(b, "string into a member", call + "\nint $seen = strlen($r->name);")


@LIBRARY
def copy_cells(b: Builder) -> None:
    to, source = b.view(), b.view()
    count = f"(1 + {b.below(min(to.length, source.length))}) * sizeof(int)"
    # The two may overlap, so `memcpy` goes by way of a third.
    body = b.pick(
        "memmove($to, $source, $n);",
        "int $spare[4];\nmemcpy($spare, $source, $n);\nmemcpy($to, $spare, $n);",
    )
    b.add("copy of cells", body, guard=True, to=to.pointer, source=source.pointer, n=count)


@LIBRARY
def set_cells(b: Builder) -> None:
    view = b.view()
    body = "*(int *)memset($v, $byte, $n) += $K;"
    count = b.below(4 * view.length + 1)
    b.add("memset", body, guard=True, v=view.pointer, byte=b.pick("0", "1"), n=count)


@LIBRARY
def compare_cells(b: Builder) -> None:
    body = "int $seen = memcmp(&$x, &$y, sizeof(int)) == 0;"
    b.add("memcmp", body, x=b.cell(), y=b.cell())


@LIBRARY
def search(b: Builder) -> None:
    found = b.pick(
        "strchr($text, 'b' + $i)",
        "strrchr($text, 'a' + $i)",
        "memchr($text, 'c', 1 + $i)",
        'strstr($text + $i, "bc")',
    )
    body = f"""
        char $text[] = "abcab", *$hit = {found};
        if ($hit) *$hit = 0;
        int $firm = $hit ? $hit - $text : -1;
        int $firmb = strlen($text);
    """
    b.add("string search", body, i=b.input().name)


@LIBRARY
def duplicate(b: Builder) -> None:
    body = """
        char $text[] = "hello", *$copy = strdup($text + $i);
        $copy[0] = 'j';
        int $firm = $text[$i] + strlen($copy);
        int $firmb = strcmp($copy, "jllo") > 0;
    """
    b.add("strdup", body, end="free($copy);", i=b.below(4))


@LIBRARY
def end_pointer(b: Builder) -> None:
    body = """
        char $text[] = "$digits", *$end;
        $x = strtol($text + $i, &$end, $base);
        *$end = '!';
        int $firm = $end - $text;
        int $firmb = $text[3];
    """
    digits = b.pick("123,4", " -7 x", "0x1fz", "12ab.")
    b.add("strtol", body, digits=digits, i=b.below(3), base=b.pick("10", "16", "0"), x=b.cell())
