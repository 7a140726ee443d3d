"""Runs programs on all their inputs under gcc's sanitizers, many to a binary."""

import hashlib
import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import text
from .assertions import Table
from .program import Program, Values

MODELS = {"LP64": "-m64", "ILP32": "-m32"}
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Calls compile faster than inline checks, and a call of the library must stay one to be checked.
FLAGS = ["-O0", "-pipe", "-fno-builtin", "--param=asan-instrumentation-with-call-threshold=0"]
STRICT = [
    "-Werror=implicit-function-declaration",
    "-Werror=incompatible-pointer-types",
    "-Werror=int-conversion",
]
ADDRESS_OPTIONS = "allocator_may_return_null=1:detect_stack_use_after_return=1"
# The program has returned when leaks are looked for, so what is left on the stack is stale.
LEAK_OPTIONS = "use_stacks=0:use_registers=0"
ENVIRONMENT = {
    "ASAN_OPTIONS": f"{ADDRESS_OPTIONS}:symbolize=0",
    "LSAN_OPTIONS": LEAK_OPTIONS,
    "UBSAN_OPTIONS": "symbolize=0",
}
PACKAGE = Path(__file__).parent
REPORT = re.compile(r"runtime error: .*|(Address|Leak)Sanitizer: .*")

# What the sanitizers call a violation of each check.
SIGNS = {
    "bounds": "flow|out of bounds|insufficient space",
    "null-dereference": "null pointer|SEGV",
    "use-after-free": "use-after-",
    "invalid-free": "attempting",
    "constant-write": "SEGV",
    "overlap": "param-overlap",
    "leak": "memory leaks",
}


class Refused(Exception):
    """gcc gave no binary."""


@dataclass(frozen=True)
class Measurement:
    table: Table
    # What went otherwise than the generator meant, if anything.
    bug: str = ""


def execute(programs: list[Program], model: str, runs: list[tuple[int, Values]]) -> list[str]:
    """The output and the status of each run, in turns."""
    with tempfile.TemporaryDirectory() as scratch:
        files = ["programs.c", "unknown.c"]
        for name, code in zip(files, text.batch(programs), strict=True):
            Path(scratch, name).write_text(code)
        command = ["gcc", MODELS[model], *SANITIZE, *FLAGS, *STRICT, *files]
        command += [str(PACKAGE / "driver.c"), "-o", "batch"]
        gcc = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
        if gcc.returncode != 0:
            errors = [line for line in gcc.stderr.splitlines() if "error" in line]
            raise Refused("\n".join(errors[:3]) or gcc.stderr)
        arguments = [f"{index}:{''.join(map(str, values))}" for index, values in runs]
        output = subprocess.check_output(
            ["./batch", *arguments],
            cwd=scratch,
            env={**os.environ, **ENVIRONMENT},
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    return re.split(r"\nended (\d+)\n", output)[:-1]


def measure(programs: list[Program], model: str) -> list[Measurement]:
    runs = [
        (index, values)
        for index, program in enumerate(programs)
        for values in program.all_values()
        if not program.error or program.error.visible or not program.reaches_error(values)
    ]
    try:
        parts = execute(programs, model, runs)
    except Refused as refusal:
        if len(programs) == 1:
            return [Measurement({}, f"gcc refuses it: {refusal}")]
        half = len(programs) // 2
        return measure(programs[:half], model) + measure(programs[half:], model)
    tables: list[Table] = [{} for _ in programs]
    bugs = [""] * len(programs)
    for (index, values), output, status in zip(runs, parts[::2], parts[1::2], strict=True):
        report = REPORT.search(output)
        error = programs[index].error if programs[index].reaches_error(values) else None
        if error and not (report and re.search(SIGNS[error.check], report[0])):
            bugs[index] = f"no sanitizer sees the planted error on inputs {values}"
        elif not error and status != "0":
            bugs[index] = f"it fails on inputs {values}: {report[0] if report else status}"
        elif not (error and error.is_fatal):
            row = output.rpartition("observed")[2].partition("\n")[0]
            tables[index][values] = [int(word) for word in row.split()]
    return [Measurement(table, bug) for table, bug in zip(tables, bugs, strict=True)]


def missing_tools(model: str) -> str:
    """Why sanitized programs cannot run here, or nothing if they can."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "empty.c").write_text("int main(void) { return 0; }\n")
        environment = {**os.environ, **ENVIRONMENT}
        try:
            for command in (["gcc", MODELS[model], *SANITIZE, "empty.c"], ["./a.out"]):
                subprocess.run(
                    command, cwd=scratch, env=environment, capture_output=True, check=True
                )
        except (OSError, subprocess.CalledProcessError):
            return (
                f"gcc {MODELS[model]} {SANITIZE[0]} makes no program that runs "
                "(Debian's gcc-multilib has what it needs)"
            )
    return ""


class Cache:
    """Measurements by seed. They hold until gcc or a file of this package changes."""

    def __init__(self, folder: Path, model: str) -> None:
        digest = hashlib.sha256(subprocess.check_output(["gcc", "--version"]))
        for source in sorted([*PACKAGE.glob("*.py"), *PACKAGE.glob("*.c")]):
            digest.update(source.read_bytes())
        folder.mkdir(parents=True, exist_ok=True)
        self.model = model
        self.file = folder / f"{digest.hexdigest()[:16]}-{model}.jsonl"
        self.known: dict[int, Measurement] = {}
        for line in self.file.read_text().splitlines() if self.file.exists() else []:
            try:
                seed, rows = json.loads(line)
            except ValueError:
                continue  # An interrupted run left half a line.
            self.known[seed] = Measurement({tuple(values): row for values, row in rows})

    def measure(self, programs: list[Program]) -> list[Measurement]:
        new = [program for program in programs if program.seed not in self.known]
        records = ""
        for program, found in zip(new, measure(new, self.model) if new else [], strict=True):
            self.known[program.seed] = found
            if not found.bug:
                records += json.dumps([program.seed, list(found.table.items())]) + "\n"
        # One write, so that jobs do not mix their lines.
        with self.file.open("ab", buffering=0) as file:
            file.write(records.encode())
        return [self.known[program.seed] for program in programs]
