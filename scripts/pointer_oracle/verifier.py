"""Asks `cpa run` about one program."""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from .program import Program

STATUSES = {"true": 0, "false": 10, "unknown": 5}
# How long after its own time limit the verifier counts as hung.
GRACE_SECONDS = 60
# The first row of each input function in a harness.
HARNESS_ROW = re.compile(r"__VERIFIER_nondet_(\w+)\(\) \{\n.*\n\s*\{[^\d-]*(-?(?:0x[\da-f]+|\d+))")


@dataclass(frozen=True)
class Answer:
    # As in the JSON result, or "refused", "crash" or "internal error".
    verdict: str
    detail: str = ""
    line: int = 0
    # The counterexample's value for each `__VERIFIER_nondet_` function that it calls.
    inputs: dict[str, int] = field(default_factory=dict)
    # The one that the violation fails, if any.
    check: str | None = None


def program_options(program: Program, model: str) -> list[str]:
    checks = ["--check", ",".join(program.checks)] if program.checks else []
    return ["--data-model", model, *checks]


@dataclass(frozen=True)
class Verifier:
    cpa: str
    config: str
    timeout: float

    def command(self, program: Program, model: str) -> list[str]:
        limits = ["--config", self.config, "--timeout", f"{self.timeout:g}"]
        return [self.cpa, "run", *limits, *program_options(program, model)]

    def ask(self, program: Program, model: str, code: str, wants_inputs: bool) -> Answer:
        with tempfile.TemporaryDirectory() as scratch:
            source, output = Path(scratch, "program.c"), Path(scratch, "output")
            source.write_text(code)
            command = [*self.command(program, model), "--json", str(source)]
            # Only the harness has the inputs, and writing the evidence takes time.
            command += ["--output", str(output)] if wants_inputs else []
            try:
                run = subprocess.run(
                    command,
                    capture_output=True,
                    text=True,
                    errors="replace",
                    timeout=self.timeout + GRACE_SECONDS,
                    check=False,
                )
            except subprocess.TimeoutExpired:
                return Answer("crash", "it ignores its time limit")
            harness = output / "harness.c"
            return read_answer(run, harness.read_text() if harness.exists() else "")


def read_answer(run: subprocess.CompletedProcess[str], harness: str) -> Answer:
    complaint = " ".join(run.stderr.split())[:200]
    if run.returncode == 2:
        return Answer("refused", complaint)
    try:
        result = json.loads(run.stdout)
        verdict = result["verdict"]
        is_consistent = STATUSES[verdict] == run.returncode
    except (ValueError, KeyError, TypeError):
        is_consistent = False
    if not is_consistent:
        return Answer("crash", f"exit status {run.returncode}: {complaint}")
    # A portfolio goes on after a panic, which then shows only among its attempts.
    if panic := re.search(r'internal error[^"\n]*|panicked.*', run.stdout + run.stderr):
        return Answer("internal error", panic[0])
    if violation := result.get("violation"):
        inputs = {name: int(value, 0) for name, value in HARNESS_ROW.findall(harness)}
        return Answer(verdict, violation["what"], violation["line"], inputs, violation.get("check"))
    return Answer(verdict, result.get("reason") or "")
