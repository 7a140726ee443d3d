"""Compares the verifier with gcc's sanitizers on generated programs over pointers.

gcc runs each program on all of its few inputs. About half of the programs have one planted error.
A fault is a TRUE for a program that fails, a FALSE that no allowed behaviour explains, a refusal or
a crash. Exits with 1 on a fault or a bug of the generator, and with 2 if a tool is missing.
"""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .generator import generate
from .judge import Case, Outcome, judge
from .native import MODELS, Cache, missing_tools
from .reducer import reduce
from .report import Summary, keep
from .verifier import Verifier

# Programs in one binary: enough to make up for linking, few enough to share out among the jobs.
BATCH = 50


def positive(argument: str) -> int:
    if int(argument) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(argument)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="pointer-oracle", description=__doc__)
    add = parser.add_argument
    add("--programs", type=positive, default=200, metavar="N", help="each runs under each model")
    add("--seed", type=int, default=1, help="of the first program")
    add("--jobs", type=positive, default=1, metavar="N")
    add("--data-model", choices=[*MODELS, "both"], default="both")
    add("--config", default="default", help="of the verifier")
    # Most runs take 15 ms, so the few that find no answer would take most of the time.
    add("--timeout", type=float, default=1, metavar="SECONDS", help="for one run of the verifier")
    add(
        "--reduce",
        type=positive,
        nargs="?",
        const=1,
        default=0,
        metavar="N",
        help="reduce the first N programs of each kind of fault (1 if N is left out)",
    )
    add(
        "--keep",
        type=Path,
        default=Path("results/pointer-oracle"),
        help="folder for the faults, and for the cache of native results",
    )
    add("--cpa", default=os.environ.get("CPA", str(Path(__file__).parents[1] / "cpa")))
    return parser.parse_args()


def compare(options: argparse.Namespace, models: list[str], pool: ThreadPoolExecutor) -> Summary:
    verifier = Verifier(options.cpa, options.config, options.timeout)
    folder = options.keep.resolve()
    caches = [Cache(folder / "native", model) for model in models]

    def test(work: tuple[range, Cache]) -> list[Outcome]:
        seeds, cache = work
        programs = [generate(seed) for seed in seeds]
        pairs = zip(programs, cache.measure(programs), strict=True)
        return [judge(Case(program, cache.model, found), verifier) for program, found in pairs]

    seeds = range(options.seed, options.seed + options.programs)
    starts = range(0, len(seeds), BATCH)
    batches = [(seeds[start : start + BATCH], cache) for start in starts for cache in caches]
    summary = Summary()
    for outcomes in pool.map(test, batches):
        for outcome in outcomes:
            summary.add(outcome)
            if outcome.fault:
                kept = keep(outcome, verifier, folder)
                print(f"{kept}: {outcome.kind}. {outcome.answer.detail}".rstrip(), flush=True)

    chosen = []
    for outcomes in summary.faults.values():
        # A program that is at fault under both models is reduced once.
        by_seed = {each.case.program.seed: each for each in outcomes}
        chosen += list(by_seed.values())[: options.reduce]
    for outcome in pool.map(lambda each: reduce(each, verifier), chosen):
        kept = keep(outcome, verifier, folder, "-reduced")
        features = ", ".join(outcome.case.program.features)
        print(f"{kept}: {outcome.kind}; with {features}", flush=True)
    return summary


def main() -> int:
    options = parse_options()
    models = list(MODELS) if options.data_model == "both" else [options.data_model]
    problems = [problem for model in models if (problem := missing_tools(model))]
    if not shutil.which(options.cpa):
        problems.append(f"{options.cpa} is not an executable")
    if problems:
        print(f"error: {problems[0]}", file=sys.stderr)
        return 2
    pool = ThreadPoolExecutor(options.jobs)
    try:
        summary = compare(options, models, pool)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        pool.shutdown(cancel_futures=True)
    print(summary)
    return 1 if summary.faults else 0
