"""The baseline: Z3's Spacer on the Horn clauses that `cpa cfa --format chc` writes."""

import contextlib
import json
import os
import resource
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

from comparison import FORMAT_VERSION, Run, Task, read_records

THEORIES = {"integers": ["--integers"], "bit-vectors": []}
# The clauses have a model if the program is safe.
STATUSES = {"sat": "true", "unsat": "false", "unknown": "unknown"}
MEMORY_MEGABYTES = 8000


@dataclass(frozen=True)
class Baseline:
    cpa: str
    z3: str
    timeout: float
    options: Sequence[str] = ()

    def attempt(self, task: Task, theory: str, seconds: float) -> Run:
        """The export and Spacer share the time limit, and both count."""
        deadline = time.monotonic() + seconds
        export = [self.cpa, "cfa", "--format=chc", *THEORIES[theory], *self.options]
        export += [f"--spec={task.spec}"] if task.spec else []
        with tempfile.TemporaryDirectory() as folder:
            clauses, answer = Path(folder, "clauses.smt2"), Path(folder, "answer")
            code, usage = execute([*export, task.path], clauses, deadline)
            usages, status = [usage], "error"
            if code == 0:
                solve = [self.z3, f"-memory:{MEMORY_MEGABYTES}", "fp.engine=spacer", str(clauses)]
                code, usage = execute(solve, answer, deadline)
                usages.append(usage)
                # An answer after an error message is about other clauses than ours.
                status = STATUSES.get(answer.read_text(errors="replace").strip(), "error")
        return Run(
            "timeout" if code is None else status,
            sum(usage.ru_utime + usage.ru_stime for usage in usages),
            {"theory": theory, "peak_memory_bytes": 1024 * max(u.ru_maxrss for u in usages)},
        )

    def attempts(self, task: Task) -> list[Run]:
        runs, seconds = [], self.timeout
        for theory in THEORIES:
            start = time.monotonic()
            runs.append(self.attempt(task, theory, seconds))
            if task.expected is not None and runs[-1].solves(task):
                # Only a faster answer could still count. The margin is for a busy machine.
                seconds = min(seconds, 1.5 * (time.monotonic() - start) + 0.1)
        return runs

    def version(self) -> str:
        try:
            return subprocess.check_output([self.z3, "--version"], text=True).strip()
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"error: cannot run {self.z3}: {error}; name Z3 with --z3")

    def run(self, tasks: Sequence[Task], store: Path, jobs: int) -> dict[Task, list[Run]]:
        """Makes the attempts that `store` does not hold yet, and appends them to it."""
        conditions = [self.version(), self.timeout, *self.options]
        records = read_records(store) if store.exists() else []
        if not records:
            store.write_text(json.dumps({"record": "format", "version": FORMAT_VERSION}) + "\n")
        os.truncate(store, store.read_bytes().rfind(b"\n") + 1)
        stored = {
            record["task"]: [Run(**run) for run in record["attempts"]]
            for record in records[1:]
            if record["conditions"] == conditions
        }
        missing = [task for task in tasks if task.sha256 not in stored]
        with ThreadPoolExecutor(jobs) as pool, store.open("a") as file:
            finished = zip(missing, pool.map(self.attempts, missing), strict=True)
            for count, (task, runs) in enumerate(finished, 1):
                stored[task.sha256] = runs
                record = {"task": task.sha256, "name": task.name, "conditions": conditions}
                print(json.dumps({**record, "attempts": list(map(asdict, runs))}), file=file)
                file.flush()
                if sys.stderr.isatty():
                    end = "\r" if count < len(missing) else "\n"
                    print(f"Spacer: {count}/{len(missing)}", end=end, file=sys.stderr)
        return {task: stored[task.sha256] for task in tasks}


def best(task: Task, runs: Sequence[Run]) -> Run:
    """The faster right answer. Without one, or without a label to judge by, the exact theory's."""
    right = [run for run in runs if task.expected is not None and run.solves(task)]
    return min(right, key=lambda run: run.cpu_seconds, default=runs[-1])


def execute(
    command: Sequence[str], output: Path, deadline: float
) -> tuple[int | None, resource.struct_rusage]:
    """The exit status, which is None if the process was killed at the deadline, and its usage."""
    with output.open("wb") as file:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.DEVNULL
        )
    with contextlib.closing(os.fdopen(os.pidfd_open(process.pid), "rb")) as ended:
        in_time, _, _ = select.select([ended], [], [], max(0, deadline - time.monotonic()))
    if not in_time:
        os.kill(process.pid, signal.SIGKILL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return (process.returncode if in_time else None), usage
