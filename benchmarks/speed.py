#!/usr/bin/env python3
"""Measures cpa against Z3's Spacer, and writes speed.md beside the results.

Spacer gets the Horn clauses of `cpa cfa --format chc` over integers and over bit-vectors. Its
faster right answer counts, with the time of the export. Both sides continue where they stopped.
"""

import argparse
import fnmatch
import statistics
import sys
from pathlib import Path

import comparison
import generate
import spacer
from comparison import Run, Task
from markdown_report import publish, table

PHASES = {
    "front end": "frontend_seconds",
    "search": "search_seconds",
    "pipe": "pipe_seconds",
    "solver": "solver_seconds",
    "checking": "checking_seconds",
}
SHORTEST_SECONDS = 0.001

Runs = dict[Task, Run]


def groups(tasks: list[Task]) -> dict[str, list[Task]]:
    names = dict.fromkeys(name for task in tasks for name in task.sets)
    sets = {name: [task for task in tasks if name in task.sets] for name in names}
    return {**(sets if len(sets) > 1 else {}), "all": tasks}


def totals(runs: Runs, tasks: list[Task]) -> list[object]:
    solved = [runs[task] for task in tasks if runs[task].solves(task)]
    return [
        len(solved),
        sum(runs[task].is_wrong(task) for task in tasks),
        f"{sum(run.cpu_seconds for run in solved):.2f}",
        f"{max((run.megabytes for run in solved), default=0):.0f}",
    ]


def contest(ours: Runs, theirs: Runs, tasks: list[Task]) -> list[object]:
    spacer_solves = [task for task in tasks if theirs[task].solves(task)]
    ratios = [
        max(theirs[task].cpu_seconds, SHORTEST_SECONDS)
        / max(ours[task].cpu_seconds, SHORTEST_SECONDS)
        for task in spacer_solves
        if ours[task].solves(task)
    ]
    speedup = f"{statistics.geometric_mean(ratios):.2f}" if ratios else ""
    return [len(spacer_solves) - len(ratios), speedup]


def split(runs: Runs, tasks: list[Task]) -> list[str]:
    solved = [runs[task] for task in tasks if runs[task].solves(task)]
    seconds = [sum(run.stats.get(key, 0) for run in solved) for key in PHASES.values()]
    return [f"{part:.2f} ({part / (sum(seconds) or 1):.0%})" for part in seconds]


def sections(config: str, ours: Runs, theirs: Runs, tasks: list[Task]) -> list[str]:
    measures = ["solved", "wrong", "CPU s", "max MB"]
    headings = [f"{side} {measure}" for side in (config, "Spacer") for measure in measures]
    solved = [
        [name, len(part), *totals(ours, part), *totals(theirs, part), *contest(ours, theirs, part)]
        for name, part in groups(tasks).items()
    ]
    each = [
        [t.name, ours[t].outcome(t), theirs[t].outcome(t), theirs[t].stats["theory"]] for t in tasks
    ]
    return [
        table("Tasks, CPU seconds", ["task", config, "Spacer", "Spacer's theory"], each),
        table("Solved", ["set", "tasks", *headings, "only Spacer", "speed-up"], solved),
        "CPU time and memory are over each side's solved tasks. The speed-up is the geometric mean "
        "of Spacer's CPU time over ours, on the tasks that both solve.",
        table(
            f"Where {config} spends its wall time, in seconds on solved tasks",
            ["set", *PHASES],
            [[name, *split(ours, part)] for name, part in groups(tasks).items()],
        ),
    ]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "tasks", metavar="TASKS", type=Path, nargs="*", default=[], help="as for cpa compare"
    )
    source.add_argument(
        "--reuse",
        metavar="DIR",
        type=Path,
        help="take our runs and the tasks from this stored comparison; "
        "a --timeout below its own counts our slower runs as timeouts",
    )
    parser.add_argument("--config", default="default", help="our side (default: %(default)s)")
    parser.add_argument(
        "--only", metavar="GLOB", action="append", help="hold the contest on the sets of this name"
    )
    parser.add_argument(
        "--every",
        metavar="N",
        type=generate.positive,
        default=1,
        help="hold the contest on every n-th task",
    )
    parser.add_argument(
        "--spacer",
        metavar="FILE",
        type=Path,
        help="where Spacer's results are stored and reused (default: spacer.jsonl in --output)",
    )
    parser.add_argument(
        "--spacer-only", action="store_true", help="store Spacer's results on TASKS, and stop"
    )
    parser.add_argument("--z3", metavar="FILE", default="z3", help="default: z3 on PATH")
    comparison.add_options(parser, timeout=20)
    args = parser.parse_args()
    if args.spacer_only and args.reuse:
        parser.error("--spacer-only needs TASKS")
    return args


def select(tasks: list[Task], patterns: list[str] | None, every: int) -> list[Task]:
    for pattern in patterns or []:
        if not any(fnmatch.filter(task.sets, pattern) for task in tasks):
            sys.exit(f"error: --only {pattern} matches no set of the comparison")
    if patterns:
        tasks = [task for task in tasks if any(fnmatch.filter(task.sets, p) for p in patterns)]
    return tasks[::every]


def main() -> bool:
    args = parse_arguments()
    own_store = args.output / "spacer.jsonl"
    store = args.spacer or own_store
    if args.restart:
        own_store.unlink(missing_ok=True)
    if args.spacer_only:
        tasks = select(comparison.list_tasks(args, args.tasks), args.only, args.every)
        baseline = spacer.Baseline(comparison.executable(args), args.z3, args.timeout, [])
        baseline.run(tasks, store, args.jobs)
        return False

    if args.reuse:
        results, config = comparison.load(args.reuse), args.config
        if config not in results.runs:
            sys.exit(f"error: {args.reuse} has runs of {', '.join(results.runs)}; pick a --config")
    else:
        results = comparison.run(args, [args.config], args.tasks)
        (config,) = results.runs
    tasks = select(results.tasks, args.only, args.every)
    timeout = min(args.timeout, results.timeout)
    ours = results.runs[config]
    if timeout < results.timeout:
        ours = {task: run.within(timeout) for task, run in ours.items()}

    args.output.mkdir(parents=True, exist_ok=True)
    options = results.plan["settings"]["options"]
    baseline = spacer.Baseline(comparison.executable(args), args.z3, timeout, options)
    attempts = baseline.run(tasks, store, args.jobs)
    theirs = {task: spacer.best(task, runs) for task, runs in attempts.items()}

    conditions = [
        results.conditions(),
        f"Spacer: {baseline.version}; {timeout:g} s of CPU time for each theory.",
        f"The contest is on {len(tasks)} of {len(results.tasks)} tasks.",
    ]
    if timeout < results.timeout:
        conditions.append(f"Our runs over {timeout:g} s of CPU time count as timeouts.")
    if earlier := sum(run.stats["build"] != baseline.build for run in theirs.values()):
        conditions.append(f"For {earlier} of them, another build of cpa wrote Spacer's clauses.")
    tables = sections(config, ours, theirs, tasks)
    publish(args.output / "speed.md", [" ".join(conditions), *tables])
    return results.has_wrong_verdict()


if __name__ == "__main__":
    comparison.run_script(main)
