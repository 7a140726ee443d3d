#!/usr/bin/env python3
"""Compiles the harness of each unsafe task that cpa solves, and sees whether it reaches the error.

This runs the tasks' programs natively, so give it only programs that you trust.
"""

import argparse
import json
import re
import resource
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import comparison
from comparison import Task
from markdown_report import publish, table

REQUIRED_SHARE = 0.95
NATIVE_SECONDS = 20
STACK_BYTES = 1 << 30
REACHED = "reaches the error"
MARKER = "the error function was entered"

# Some tasks give `reach_error` an empty body, so its entry is watched instead of its effect.
PROBE = f"""
#include <stdio.h>
#include <stdlib.h>
void reach_error(void);
void __cyg_profile_func_enter(void *function, void *caller) __attribute__((no_instrument_function));
void __cyg_profile_func_enter(void *function, void *caller) {{
    if (function == reach_error) {{
        fputs_unlocked("{MARKER}", stderr);
        _Exit(1);
    }}
}}
"""
# For each of SARIF's rules: further flags, and what a native violation prints.
DETECTORS = {
    "unreach-call": (["-finstrument-functions", "probe.c"], MARKER),
    "no-overflow": ([], "runtime error: .* cannot be represented in type"),
    "null-dereference": ([], "AddressSanitizer: SEGV"),
    "bounds": ([], "AddressSanitizer: (.*-buffer-(over|under)flow|SEGV)|index .* out of bounds"),
    "use-after-free": ([], "AddressSanitizer: (heap-use-after-free|stack-use-after-)"),
    "invalid-free": ([], "AddressSanitizer: attempting (double-free|free on address)"),
    "constant-write": ([], "caused by a WRITE memory access"),
    "overlap": ([], "AddressSanitizer: .*-param-overlap"),
    "leak": ([], "LeakSanitizer: detected memory leaks"),
}


@dataclass(frozen=True)
class Trial:
    task: Task
    outcome: str
    # Whether the path depends on the results of calls alone.
    is_suppliable: bool


def try_task(args: argparse.Namespace, task: Task) -> Trial | None:
    """`None` if cpa finds no violation, or if a native run could not show it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if comparison.verify(args, args.config, task, folder) != 10:
            return None
        log = json.loads((folder / "result.sarif").read_text())["runs"][0]
        if log["results"][0]["ruleId"] not in DETECTORS:
            return None
        flags, sign = DETECTORS[log["results"][0]["ruleId"]]
        uris = (artifact["location"]["uri"] for artifact in log["artifacts"])
        files = [str(Path(unquote(uri.removeprefix("file://"))).resolve()) for uri in uris]
        header = (folder / "harness.c").read_text().partition("*/")[0]
        (folder / "probe.c").write_text(PROBE)
        outcome = run_natively(folder, compiler_command(header, files) + flags, sign)
        return Trial(task, outcome, "a harness cannot supply" not in header)


def compiler_command(header: str, files: list[str]) -> list[str]:
    """The command that the harness itself recommends."""
    words = next(line for line in header.splitlines() if "PROGRAM.c" in line).split()[1:]
    program = words.index("PROGRAM.c")
    return words[:program] + files + words[program + 1 : words.index("&&")]


def run_natively(folder: Path, compiler: list[str], sign: str) -> str:
    built = subprocess.run(compiler, cwd=folder, capture_output=True)
    if built.returncode != 0:
        errors = re.findall("(?:error: |undefined reference).*", built.stderr.decode("latin-1"))
        return f"does not build: {errors[0] if errors else built.returncode}"
    try:
        process = subprocess.run(
            ["./a.out"], cwd=folder, input=b"", capture_output=True, timeout=NATIVE_SECONDS
        )
    except subprocess.TimeoutExpired:
        return f"runs for more than {NATIVE_SECONDS} s"
    if re.search(sign, process.stderr.decode("latin-1")):
        return REACHED
    if other := re.search("Sanitizer: [^ ]+", process.stderr.decode("latin-1")):
        return f"fails with {other[0]}"
    status = process.returncode
    return f"dies of signal {-status}" if status < 0 else f"exits with {status}"


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", metavar="TASKS", type=Path, nargs="+")
    parser.add_argument("--config", default="default")
    parser.add_argument("--spec", metavar="FILE.prp", help="the property, where tasks have several")
    comparison.add_options(parser, timeout=20)
    args = parser.parse_args()
    tasks = comparison.list_tasks(args, args.tasks, *([f"--spec={args.spec}"] if args.spec else []))
    unsafe = [task for task in tasks if task.expected is False]
    # The verifier puts no limit on the stack, and tasks keep large arrays there.
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    stack = STACK_BYTES if most == resource.RLIM_INFINITY else min(STACK_BYTES, most)
    resource.setrlimit(resource.RLIMIT_STACK, (stack, most))
    with ThreadPoolExecutor(args.jobs) as pool:
        trials = [trial for trial in pool.map(partial(try_task, args), unsafe) if trial]

    counts = Counter((trial.is_suppliable, trial.outcome == REACHED) for trial in trials)
    kinds = {True: "results of calls", False: "other unknown values too"}
    totals = [[name, counts[kind, True], counts[kind, False]] for kind, name in kinds.items()]
    misses = [
        [trial.task.name, kinds[trial.is_suppliable], trial.outcome]
        for trial in trials
        if trial.outcome != REACHED
    ]
    args.output.mkdir(parents=True, exist_ok=True)
    title = f"Harnesses for {len(trials)} of {len(unsafe)} unsafe tasks"
    sections = [table(title, ["path depends on", REACHED, "does not"], totals)]
    sections += [table("Misses", ["task", "path depends on", "native run"], misses)] * bool(misses)
    publish(args.output / "harnesses.md", sections)
    reached, missed = counts[True, True], counts[True, False]
    return reached == 0 or reached < REQUIRED_SHARE * (reached + missed)


if __name__ == "__main__":
    comparison.run_script(main)
