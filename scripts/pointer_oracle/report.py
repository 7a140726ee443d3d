"""Keeps the programs that show a fault, and sums a run up."""

import shlex
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from . import text
from .judge import Case, Outcome
from .native import ADDRESS_OPTIONS, LEAK_OPTIONS, MODELS, SANITIZE
from .verifier import Verifier, program_options


def expectation(case: Case) -> str:
    """The first line of a regression program."""
    is_firm = all(each.firm for each in case.assertions) and not case.may_fail_a_check
    verdict = "FALSE" if case.failing else "TRUE" if is_firm else "TRUE or FALSE"
    return f"// {verdict} {' '.join(program_options(case.program, case.model))}"


def keep(outcome: Outcome, verifier: Verifier, folder: Path, suffix: str = "") -> Path:
    case, program, answer = outcome.case, outcome.case.program, outcome.answer
    stem = folder / f"{program.seed}-{case.model}{suffix}"
    source, companion = Path(f"{stem}.c"), Path(f"{stem}-unknown.c")
    head = [expectation(case), f"// Planted: {case.planted}."]
    source.write_text(text.lines(head) + case.code)
    companion.write_text(text.companion(program))

    values = (case.failing or program.all_values())[0]
    settings = [f"{each.name}={value}" for each, value in zip(program.inputs, values, strict=True)]
    settings += [f"ASAN_OPTIONS={ADDRESS_OPTIONS}", f"LSAN_OPTIONS={LEAK_OPTIONS}"]
    # The sanitizer's padding would align what the program finds unaligned.
    sanitize = SANITIZE if program.error or "unpromised alignment" not in program.features else []
    gcc = ["gcc", MODELS[case.model], *sanitize, "-fno-builtin", "-w", str(source), str(companion)]
    again = ["scripts/pointer-oracle", "--seed", str(program.seed), "--programs", "1", "--reduce"]
    again += ["--data-model", case.model, "--cpa", verifier.cpa, "--config", verifier.config]
    again += ["--timeout", f"{verifier.timeout:g}"]
    place = f" at line {answer.line + len(head)}" if answer.line else ""
    place += f" on {answer.inputs}" if answer.inputs else ""
    unseen = program.error and not program.error.visible
    notes = [
        f"# {outcome.kind}",
        f"# features: {', '.join(program.features)}",
        f"# answer: {answer.verdict}{place} {' '.join(answer.detail.split())}".rstrip(),
        f"# failing inputs: {case.failing or 'none'}",
        "# The sanitizers need not see this error." if unseen else "",
        shlex.join([*verifier.command(program, case.model), str(source)]),
        f"{shlex.join([*gcc, '-o', str(stem)])} && {shlex.join([*settings, str(stem)])}",
        shlex.join(again),
    ]
    Path(f"{stem}.txt").write_text(text.lines(notes))
    return source


@dataclass
class Summary:
    verdicts: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    features: Counter[str] = field(default_factory=Counter)
    # The runs with a planted error of each check, and those that report a violation of it.
    planted: Counter[str] = field(default_factory=Counter)
    found: Counter[str] = field(default_factory=Counter)
    faults: defaultdict[str, list[Outcome]] = field(default_factory=lambda: defaultdict(list))

    def add(self, outcome: Outcome) -> None:
        verdict = outcome.answer.verdict
        self.features.update(outcome.case.program.features)
        if error := outcome.case.program.error:
            self.planted[error.check] += 1
            self.found[error.check] += outcome.answer.check == error.check
        if outcome.fault:
            self.faults[outcome.kind].append(outcome)
            self.verdicts[f"{verdict.upper()}, a fault"] += 1
        elif verdict == "unknown":
            self.reasons[outcome.reason] += 1
            self.verdicts["UNKNOWN"] += 1
        elif outcome.excused:
            self.verdicts["FALSE, may rest on another allowed behaviour"] += 1
        else:
            self.verdicts[f"{verdict.upper()}, agrees"] += 1

    def suspects(self, outcomes: list[Outcome]) -> str:
        """The features that these faults have most beyond their share in all programs."""
        counts = Counter(name for each in outcomes for name in each.case.program.features)
        share = len(outcomes) / self.verdicts.total()
        ranked = sorted(counts, key=lambda name: self.features[name] * share - counts[name])
        return ", ".join(f"{name} ({counts[name]})" for name in ranked[:4])

    def __str__(self) -> str:
        rows = [f"runs: {self.verdicts.total()}"]
        rows += [f"{count:7}  {name}" for name, count in sorted(self.verdicts.items())]
        rows += ["planted errors that were found:"] if self.planted else []
        rows += [f"{self.found[it]:7}  of {n} {it}" for it, n in sorted(self.planted.items())]
        rows += ["reasons for UNKNOWN:"] if self.reasons else []
        rows += [f"{count:7}  {reason}" for reason, count in self.reasons.most_common()]
        rows.append(f"faults: {sum(map(len, self.faults.values()))}")
        for kind, outcomes in sorted(self.faults.items()):
            rows += [f"{len(outcomes):7}  {kind}", f"{'':9}  with {self.suspects(outcomes)}"]
        return "\n".join(rows)
