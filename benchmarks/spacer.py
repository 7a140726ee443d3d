"""The baseline: Z3's Spacer on the Horn clauses that `cpa cfa --format chc` writes.

Spacer runs on one core, so its limit is CPU time. Its results then hold on a busy machine too.
"""

import hashlib
import json
import os
import resource
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

from comparison import FORMAT_VERSION, Run, Task, read_records

THEORIES = {"integers": ["--integers"], "bit-vectors": []}
# The clauses have a model if the program is safe.
STATUSES = {"sat": "true", "unsat": "false", "unknown": "unknown"}
NO_CLAUSES = "no clauses"
MEMORY_MEGABYTES = 8000
POLL_SECONDS = 0.05


class Baseline:
    def __init__(self, cpa: str, z3: str, timeout: float, options: Sequence[str]) -> None:
        self.cpa, self.z3, self.timeout, self.options = cpa, z3, timeout, options
        self.stopping = threading.Event()
        try:
            self.version = subprocess.check_output([z3, "--version"], text=True).strip()
            self.build = sha256(Path(shutil.which(cpa) or cpa))
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"error: {error}; name the executables with --cpa and --z3")

    def run(self, tasks: Sequence[Task], store: Path, jobs: int) -> dict[Task, list[Run]]:
        """Makes the attempts that `store` does not hold yet, and appends them to it."""
        conditions = [self.version, *self.options]
        stored: dict[str, list[Run]] = {task.sha256: [] for task in tasks}
        for record in open_store(store):
            if record["conditions"] == conditions and record["task"] in stored:
                stored[record["task"]].append(Run(**record["run"]))
        results = {}
        with ThreadPoolExecutor(jobs) as pool, store.open("a") as file:
            try:
                started = {pool.submit(self.attempts, t, stored[t.sha256]): t for t in tasks}
                for count, future in enumerate(as_completed(started), 1):
                    task = started[future]
                    results[task] = [run.within(self.timeout) for run in future.result()]
                    record = {"task": task.sha256, "name": task.name, "conditions": conditions}
                    for run in future.result():
                        if run not in stored[task.sha256]:
                            print(json.dumps({**record, "run": asdict(run)}), file=file, flush=True)
                    if sys.stderr.isatty():
                        end = "\r" if count < len(tasks) else "\n"
                        print(f"Spacer: {count}/{len(tasks)}", end=end, file=sys.stderr)
            finally:
                self.stopping.set()
                pool.shutdown(cancel_futures=True)
        return results

    def attempts(self, task: Task, stored: Sequence[Run]) -> list[Run]:
        """One run for each theory."""
        runs, seconds = [], self.timeout
        for theory in THEORIES:
            same_theory = (run for run in stored if run.stats["theory"] == theory)
            usable = [run for run in same_theory if self.holds(run, task, seconds)]
            run = usable[-1] if usable else self.attempt(task, theory, seconds)
            runs.append(run)
            if task.expected is not None and run.solves(task):
                # Only a faster answer could still count.
                seconds = min(seconds, run.cpu_seconds)
        return runs

    def holds(self, run: Run, task: Task, seconds: float) -> bool:
        """Whether a stored run tells what happens within `seconds`."""
        if run.status in (NO_CLAUSES, "error") or run.is_wrong(task):
            # The cause may lie in the export, which another build may have mended.
            return bool(run.stats["build"] == self.build)
        return run.status != "timeout" or run.stats["limit"] >= seconds

    def attempt(self, task: Task, theory: str, seconds: float) -> Run:
        """The export and Spacer share the time limit, and both count."""
        export = [self.cpa, "cfa", "--format=chc", *THEORIES[theory], *self.options]
        export += [f"--spec={task.spec}"] if task.spec else []
        with tempfile.TemporaryDirectory() as folder:
            clauses, answer = Path(folder, "clauses.smt2"), Path(folder, "answer")
            code, usage = self.execute([*export, task.path], clauses, seconds)
            usages, status = [usage], NO_CLAUSES
            if code == 0:
                solve = [self.z3, f"-memory:{MEMORY_MEGABYTES}", "fp.engine=spacer", str(clauses)]
                code, usage = self.execute(solve, answer, seconds - cpu_seconds(usage))
                usages.append(usage)
                # An answer after an error message is about other clauses than ours.
                status = STATUSES.get(answer.read_text(errors="replace").strip(), "error")
        memory = 1024 * max(usage.ru_maxrss for usage in usages)
        return Run(
            "timeout" if code is None else status,
            sum(map(cpu_seconds, usages)),
            {"theory": theory, "limit": seconds, "build": self.build, "peak_memory_bytes": memory},
        )

    def execute(
        self, command: Sequence[str], output: Path, seconds: float
    ) -> tuple[int | None, resource.struct_rusage]:
        """The exit status, which is None if the process was killed at its limit, and its usage."""
        with output.open("wb") as file:
            # In a session of its own, so that Ctrl-C cannot pass for an answer of `unknown`.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        # Ends it even if this script is killed. Generous, because the kernel's count for this
        # limit can run ahead of the CPU time on a virtual machine.
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (2 * int(max(seconds, 0)) + 2,) * 2)
        with os.fdopen(os.pidfd_open(process.pid), "rb") as handle:
            while not (ended := select.select([handle], [], [], POLL_SECONDS)[0]):
                if self.stopping.is_set() or cpu_seconds_so_far(process.pid) >= seconds:
                    os.killpg(process.pid, signal.SIGKILL)
                    break
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        return (process.returncode if ended else None), usage


def best(task: Task, runs: Sequence[Run]) -> Run:
    """The faster right answer. Without one, or without a label to judge by, the exact theory's."""
    right = [run for run in runs if task.expected is not None and run.solves(task)]
    return min(right, key=lambda run: run.cpu_seconds, default=runs[-1])


def open_store(path: Path) -> list[dict[str, Any]]:
    """The stored attempts. Leaves a file that can be appended to."""
    if not path.exists() or not path.stat().st_size:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"record": "format", "version": FORMAT_VERSION}) + "\n")
    records = read_records(path)[1:]
    if not all("run" in record for record in records):
        sys.exit(f"error: {path} does not hold results of Spacer")
    os.truncate(path, path.read_bytes().rfind(b"\n") + 1)
    return records


def sha256(path: Path) -> str:
    """Reads in pieces, because Linux counts this script's peak memory into that of its children."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while piece := file.read(1 << 16):
            digest.update(piece)
    return digest.hexdigest()


def cpu_seconds(usage: resource.struct_rusage) -> float:
    return usage.ru_utime + usage.ru_stime


def cpu_seconds_so_far(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
