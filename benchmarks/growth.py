#!/usr/bin/env python3
"""Measures how time and memory grow with the program, and writes growth.md beside the results.

Runs safe programs of the generated families. The solver's share is reported apart from our own.
"""

import argparse

import comparison
import generate
from comparison import Run, Task
from markdown_report import publish, table

SIZES = {"locks": [100, 1000], "lines": [10_000, 100_000, 1_000_000]}
MEASURES = ["own CPU s", "own MB", "solver CPU s"]


def measures(run: Run) -> list[float]:
    own = run.stats["own_cpu_seconds"]
    return [own, run.stats["own_peak_memory_bytes"] / 1e6, max(0, run.cpu_seconds - own)]


def family_table(family: str, sizes: list[int], runs: list[tuple[Task, Run]]) -> str:
    """Each figure has its factor over the row above, if both programs were solved."""
    rows = []
    previous: list[float] = []
    for size, (task, run) in zip(sizes, runs, strict=True):
        current = measures(run) if run.stats else []
        cells = [f"{value:.3f}" if value < 10 else f"{value:.1f}" for value in current]
        if not run.solves(task):
            current = []
        for column, (before, now) in enumerate(zip(previous, current, strict=False)):
            cells[column] += f" (×{now / before:.1f})" if before > 0 else ""
        rows.append([f"{size:,}", run.outcome(task), *(cells or [""] * len(MEASURES))])
        previous = current
    return table(family.capitalize(), [family, "CPU s", *MEASURES], rows)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    for family, sizes in SIZES.items():
        parser.add_argument(
            f"--{family}",
            metavar="SIZE",
            type=generate.positive,
            nargs="*",
            default=sizes,
            help="default: %(default)s",
        )
    parser.add_argument("--config", default="lbe-boolean", help="default: %(default)s")
    comparison.add_options(parser, timeout=300)
    args = parser.parse_args()

    families = {family: sorted(set(getattr(args, family))) for family in SIZES}
    definitions = [
        generate.write_task(args.output / "tasks", family, size, safe=True)
        for family, sizes in families.items()
        for size in sizes
    ]
    results = comparison.run(args, [args.config], definitions)
    (column,) = results.runs.values()
    runs = ((task, column[task]) for task in results.tasks)
    tables = [
        family_table(family, sizes, [next(runs) for _ in sizes])
        for family, sizes in families.items()
        if sizes
    ]
    publish(args.output / "growth.md", [f"`{args.config}`. {results.conditions()}", *tables])
    return results.has_wrong_verdict()


if __name__ == "__main__":
    comparison.run_script(main)
