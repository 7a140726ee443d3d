#!/usr/bin/env python3
"""Reproduces the three tables of "Software Model Checking via Large-Block Encoding" (2009).

Runs single-block and large-block encoding, each with Cartesian and Boolean abstraction, and
writes paper.md beside the results. Without TASKS it runs on the generated lock family.
"""

import argparse
import csv
import sys
from pathlib import Path

import comparison
import generate
from comparison import Comparison, Run, Task
from markdown_report import publish, table

CONFIGS = ["sbe-cartesian", "sbe-boolean", "lbe-cartesian", "lbe-boolean"]
LOCKS = range(5, 16)
STATISTICS = {
    "art_size": "art",
    "refinements": "refinements",
    "predicates_total": "preds_total",
    "predicates_avg": "preds_avg",
    "predicates_max": "preds_max",
}
PUBLISHED_TIMES = {"BLAST": "blast_best_s", "SBE": "sbe_s", "LBE": "lbe_s"}

Published = dict[str, dict[str, str]]


def read_published(path: Path) -> Published:
    """The rows of a tab-separated table, by the name of the program without its extension."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t", restval=""))
        return {Path(row["program"]).stem: row for row in rows}
    except (OSError, UnicodeError) as error:
        sys.exit(f"error: cannot read {path}: {error}")
    except KeyError:
        sys.exit(f"error: {path} has no column named `program`")


def name(task: Task) -> str:
    return Path(task.name).stem


def times(title: str, results: Comparison, tasks: list[Task], published: Published) -> str:
    headings = ["program", *CONFIGS]
    rows = [[name(task), *(results.runs[c][task].outcome(task) for c in CONFIGS)] for task in tasks]
    solved = [
        [results.runs[c][task].cpu_seconds for task in tasks if results.runs[c][task].solves(task)]
        for c in CONFIGS
    ]
    for tool, column in PUBLISHED_TIMES.items() if published else ():
        cells = [published.get(name(task), {}).get(column, "") for task in tasks]
        headings.append(f"published {tool}")
        solved.append([float(cell) for cell in cells if cell.replace(".", "", 1).isdigit()])
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)
    rows.append(["solved", *(str(len(column)) for column in solved)])
    rows.append(["time of the solved", *(f"{sum(column):.2f}" for column in solved)])
    return table(title, headings, rows)


def figures(run: Run) -> str:
    if not run.stats:
        return ""
    stopped = "+" if run.verdict is None else ""
    return " / ".join(f"{run.stats[key]:.0f}{stopped}" for key in STATISTICS)


def statistics(results: Comparison, tasks: list[Task], published: Published) -> str:
    encodings = ["sbe", "lbe"] if published else []
    rows = []
    for task in tasks:
        known = published.get(name(task), {})
        theirs = [
            [known.get(f"{e}_{column}", "") for column in STATISTICS.values()] for e in encodings
        ]
        ours = [figures(results.runs[config][task]) for config in CONFIGS]
        rows.append([name(task), *ours, *(" / ".join(filter(None, cells)) for cells in theirs)])
    headings = ["program", *CONFIGS, *(f"published {e.upper()}" for e in encodings)]
    return table("Statistics of the safe programs", headings, rows) + (
        "\nEach cell: ART size / refinements / predicates in total / on average at a location / "
        "at most at a location. `+` marks a run that ended without a verdict.\n"
    )


def sections(results: Comparison, published: Published) -> list[str]:
    def is_unsafe(task: Task) -> bool:
        if task.expected is not None:
            return not task.expected
        return any(runs[task].verdict is False for runs in results.runs.values())

    safe = [task for task in results.tasks if not is_unsafe(task)]
    unsafe = [task for task in results.tasks if is_unsafe(task)]
    return [
        results.conditions(),
        times("Safe programs, CPU seconds", results, safe, published),
        statistics(results, safe, published),
        times("Unsafe programs, CPU seconds", results, unsafe, published),
    ]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", metavar="TASKS", type=Path, nargs="*", help="as for cpa compare")
    parser.add_argument(
        "--published", metavar="FILE.tsv", type=Path, help="the paper's figures, to set beside ours"
    )
    parser.add_argument(
        "--reuse", metavar="DIR", type=Path, help="run nothing, and take this stored comparison"
    )
    comparison.add_options(parser, timeout=60)
    args = parser.parse_args()

    published = read_published(args.published) if args.published else {}
    if args.reuse:
        results = comparison.load(args.reuse)
        if absent := [config for config in CONFIGS if config not in results.runs]:
            parser.error(f"{args.reuse} has no runs of {', '.join(absent)}")
        args.output.mkdir(parents=True, exist_ok=True)
    else:
        tasks = args.tasks or [
            generate.write_task(args.output / "tasks", "locks", size, safe)
            for safe in (True, False)
            for size in LOCKS
        ]
        results = comparison.run(args, CONFIGS, tasks)
    publish(args.output / "paper.md", sections(results, published))
    return results.has_wrong_verdict()


if __name__ == "__main__":
    comparison.run_script(main)
