#!/usr/bin/env python3
"""Measures what a stored precision saves, and writes reuse.md into the output folder.

Each safe task runs once for its precision.json. It then runs with that file as it is, and with and
without the file after an edit: three lines at the top, and a counter in each `while` loop.
"""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path

import comparison
from comparison import Run, Task
from generate import positive
from markdown_report import publish, table

HEADINGS = ["task", "refinements", "with its precision", "edited: CPU s", "with it", "speed-up"]


def write_edited(task: Task, folder: Path) -> Path:
    """A definition of the edited program."""
    definition = Path(task.path).read_text(encoding="utf-8")
    name = re.search(r"""^input_files: *['"]?([^'"\s]+)""", definition, re.MULTILINE)
    if not name:
        sys.exit(f"error: {task.path} does not name one input file")
    program = (Path(task.path).parent / name[1]).read_text(encoding="latin-1")
    program = re.sub(r"\bwhile *\(.*\) *\{$", r"\g<0>\n    laps++;", program, flags=re.MULTILINE)
    (folder / "edited.c").write_text(f"// Edited.\nunsigned laps;\n\n{program}", encoding="latin-1")
    (folder / "edited.yml").write_text(definition.replace(name[1], "edited.c"), encoding="utf-8")
    return folder / "edited.yml"


def verify(args: argparse.Namespace, task: Task, *arguments: str | Path) -> Run:
    command = [comparison.executable(args), "run", "--json", f"--config={args.config}"]
    command += [f"--timeout={args.timeout}", f"--spec={task.spec}", *map(str, arguments)]
    process = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if not process.stdout:
        sys.exit(process.returncode)
    result = json.loads(process.stdout)
    return Run(result["verdict"], result["stats"]["cpu_seconds"], result["stats"])


def measure(args: argparse.Namespace, task: Task, folder: Path) -> list[Run]:
    """The runs without and with the precision: on the program, and then on the edited one."""
    first = verify(args, task, "--output", folder, task.path)
    reuse, edited = f"--reuse={folder / 'precision.json'}", write_edited(task, folder)

    def median(*arguments: str | Path) -> Run:
        runs = [verify(args, task, *arguments) for _ in range(args.repeat)]
        return sorted(runs, key=lambda run: run.cpu_seconds)[len(runs) // 2]

    return [first, verify(args, task, reuse, task.path), median(edited), median(reuse, edited)]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", metavar="TASKS", type=Path, nargs="+")
    parser.add_argument("--config", default="lbe-boolean", help="default: %(default)s")
    parser.add_argument("--repeat", metavar="N", type=positive, default=5, help="timed runs")
    comparison.add_run_options(parser, timeout=60)
    args = parser.parse_args()

    tasks = [task for task in comparison.list_tasks(args, args.tasks) if task.expected]
    if not tasks:
        sys.exit("error: none of the tasks is expected to be safe")
    measured = {task: measure(args, task, args.output / str(n)) for n, task in enumerate(tasks)}
    rows = [
        [
            task.name,
            *(run.stats["refinements"] for run in (first, again)),
            *(run.outcome(task) for run in (plain, seeded)),
            f"{plain.cpu_seconds / seeded.cpu_seconds:.1f}",
        ]
        for task, (first, again, plain, seeded) in measured.items()
    ]
    plain_time, seeded_time = (sum(it[n].cpu_seconds for it in measured.values()) for n in (2, 3))
    times = [f"{plain_time:.3f}", f"{seeded_time:.3f}", f"{plain_time / seeded_time:.1f}"]
    counts = [sum(runs[n].stats["refinements"] for runs in measured.values()) for n in (0, 1)]
    rows.append(["all", *counts, *times])
    publish(args.output / "reuse.md", [table(f"Reuse under {args.config}", HEADINGS, rows)])
    return any(run.is_wrong(task) for task, runs in measured.items() for run in runs)


if __name__ == "__main__":
    comparison.run_script(main)
