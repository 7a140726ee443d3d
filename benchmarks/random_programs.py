#!/usr/bin/env python3
"""Writes random programs with loops, calls, an array and a pointer, as tasks for `cpa compare`.

A program has so few executions that gcc runs them all, which gives its expected verdict.
"""

import argparse
import random
import subprocess
import tempfile
from pathlib import Path

import generate

VARIABLES = ["a", "b", "c"]
INPUTS = 4
HEAD = """\
int a, b, c, table[4], *cursor = &a;
static int clamp(int value) { return value > 5 ? 5 : value; }
int main(void) {
"""
# Runs the program once for each choice of two bits an input.
DRIVER = f"""\
#undef main
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
static unsigned inputs;
int program(void);
int __VERIFIER_nondet_int(void) {{ int value = inputs & 3; inputs >>= 2; return value; }}
void reach_error(void) {{ _exit(1); }}
int main(void) {{
    for (int status; inputs < 1u << 2 * {INPUTS}; inputs++) {{
        if (fork() == 0) _exit(program());
        wait(&status);
        if (status != 0) return WIFEXITED(status) ? 1 : 2;
    }}
}}
"""


class Writer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)

    def place(self) -> str:
        element = f"table[{self.random.choice(VARIABLES)} & 3]"
        return self.random.choice([*VARIABLES, *VARIABLES, element, "*cursor"])

    def operand(self) -> str:
        constant, given = self.random.randrange(5), self.random.randrange(INPUTS)
        return self.random.choice([self.place(), str(constant), f"input{given}"])

    def condition(self) -> str:
        return f"{self.place()} {self.random.choice(['==', '==', '!=', '<'])} {self.operand()}"

    def statement(self, depth: int) -> str:
        match self.random.randrange(8 if depth else 5):
            case 0:
                return f"cursor = &{self.random.choice(VARIABLES)};"
            case 1:
                return f"{self.place()} = clamp({self.operand()} + 1);"
            case 2 | 3 | 4:
                operator = self.random.choice("+-&^")
                return f"{self.place()} = {self.operand()} {operator} {self.operand()};"
            case 5 | 6:
                return f"if ({self.condition()}) {self.block(depth)} else {self.block(depth)}"
            case _:
                bound = f"input{self.random.randrange(INPUTS)}"
                return f"for (int i = 0; i < {bound}; i++) {self.block(depth)}"

    def block(self, depth: int) -> str:
        return "{ " + " ".join(self.statement(depth - 1) for _ in range(2)) + " }"

    def program(self) -> str:
        lines = [f"int input{n} = __VERIFIER_nondet_int() & 3;" for n in range(INPUTS)]
        lines.append(f"for (int round = 0; round <= input0; round++) {self.block(2)}")
        lines += [self.statement(2) for _ in range(3)]
        lines.append(f"if ({self.condition()} && {self.condition()}) reach_error();")
        body = "".join(f"    {line}\n" for line in [*lines, "return 0;"])
        return f"{generate.DECLARATIONS}{HEAD}{body}}}\n"


def is_safe(code: str, scratch: Path) -> bool:
    native = scratch / "native"
    build = ["gcc", "-fwrapv", "-Dmain=program", "-o", str(native), "-xc", "-"]
    subprocess.run(build, input=code + DRIVER, text=True, check=True)
    run = subprocess.run([native], check=False)
    if run.returncode not in (0, 1):
        run.check_returncode()
    return run.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=generate.positive)
    parser.add_argument("--seed", type=int, default=1, help="of the first program")
    parser.add_argument("--output", metavar="DIR", type=Path, required=True)
    args = parser.parse_args()
    try:
        args.output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            for seed in range(args.seed, args.seed + args.count):
                name, code = f"random-{seed}", Writer(seed).program()
                (args.output / f"{name}.c").write_text(code)
                print(generate.write_definition(args.output, name, is_safe(code, Path(scratch))))
    except (OSError, subprocess.CalledProcessError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
