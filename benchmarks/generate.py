#!/usr/bin/env python3
"""Writes families of C programs of any size, each program with its task definition.

locks: SIZE locks, each taken and released under its own guard, in a loop.
lines: about SIZE lines of plain code, in small functions that feed one checked value.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

PROPERTY = "CHECK( init(main()), LTL(G ! call(reach_error())) )\n"
DECLARATIONS = "extern int __VERIFIER_nondet_int(void);\nextern void reach_error(void);\n"
LINES_PER_STEP = 11


def locks(size: int, safe: bool) -> Iterator[str]:
    """The unsafe variant releases the last lock under the opposite guard."""
    numbers = range(1, size + 1)
    yield DECLARATIONS
    yield "int main(void) {"
    for n in numbers:
        yield f"    int wanted{n} = __VERIFIER_nondet_int();"
        yield f"    int held{n};"
    yield ""
    yield "    while (__VERIFIER_nondet_int()) {"
    for n in numbers:
        yield f"        held{n} = 0;"
    yield ""
    for n in numbers:
        yield f"        if (wanted{n} != 0) held{n} = 1;"
    yield ""
    for n in numbers:
        yield f"        if (wanted{n} {'!=' if safe or n < size else '=='} 0) {{"
        yield f"            if (held{n} != 1) reach_error();"
        yield f"            held{n} = 0;"
        yield "        }"
    yield "    }"
    yield "    return 0;"
    yield "}"


def lines(size: int, safe: bool) -> Iterator[str]:
    """Every function is called and changes `level`. The unsafe variant's bound is too low."""
    steps = range(max(1, size // LINES_PER_STEP))
    yield DECLARATIONS
    yield "int level;\nunsigned checksum;\n"
    for n in steps:
        yield f"void step{n}(int input) {{"
        yield f"    unsigned mixed = checksum * {2 * (n % 50) + 3}u + {n}u;"
        yield f"    if (input > {n % 97}) {{"
        yield f"        level = {n % 7 + 1};"
        yield "    } else {"
        yield "        checksum = mixed;"
        yield "    }"
        yield f"    if (level > 7) level = {n % 5};"
        yield "}"
        yield ""
    yield "int main(void) {"
    for n in steps:
        yield f"    step{n}(__VERIFIER_nondet_int());"
    yield f"    if (level > {7 if safe else 0}) reach_error();"
    yield "    return 0;"
    yield "}"


FAMILIES: dict[str, Callable[[int, bool], Iterator[str]]] = {"locks": locks, "lines": lines}


def write_task(folder: Path, family: str, size: int, safe: bool) -> Path:
    """Writes one program with its property and definition, and returns the definition."""
    folder.mkdir(parents=True, exist_ok=True)
    name = f"{family}-{size}-{'safe' if safe else 'unsafe'}"
    with (folder / f"{name}.c").open("w") as program:
        program.write(f"// Written by benchmarks/generate.py: {family}, size {size}.\n")
        program.writelines(f"{line}\n" for line in FAMILIES[family](size, safe))
    return write_definition(folder, name, safe)


def write_definition(folder: Path, name: str, safe: bool) -> Path:
    (folder / "unreach-call.prp").write_text(PROPERTY)
    definition = folder / f"{name}.yml"
    definition.write_text(
        "format_version: '2.0'\n"
        f"input_files: {name}.c\n"
        "properties:\n"
        "  - property_file: unreach-call.prp\n"
        f"    expected_verdict: {str(safe).lower()}\n"
        "options:\n"
        "  language: C\n"
        "  data_model: LP64\n"
    )
    return definition


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("sizes", metavar="SIZE", type=positive, nargs="+")
    parser.add_argument("--only", choices=["safe", "unsafe"], help="default: both variants")
    parser.add_argument("--output", metavar="DIR", type=Path, required=True)
    args = parser.parse_args()
    variants = [args.only == "safe"] if args.only else [True, False]
    try:
        for size in args.sizes:
            for safe in variants:
                print(write_task(args.output, args.family, size, safe))
    except OSError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
