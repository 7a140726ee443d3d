"""Drops parts of a program for as long as the same disagreement stays.

Each candidate is measured anew, so its assertions are as true or false as they claim to be.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from .judge import Case, Outcome, judge
from .native import measure
from .program import Fragment, Program, fragments_named
from .verifier import Verifier


def needs(fragment: Fragment) -> set[int]:
    return fragments_named(fragment.text) | ({fragment.tied_to} if fragment.tied_to else set())


def without(program: Program, number: int) -> Program:
    """Drops a fragment with all that depends on it."""
    dropped = {number}
    while more := {part.number for part in program.fragments if needs(part) & dropped} - dropped:
        dropped |= more
    return replace(
        program,
        fragments=tuple(part for part in program.fragments if part.number not in dropped),
        observations=tuple(
            seen for seen in program.observations if not fragments_named(seen.expression) & dropped
        ),
    )


def bypassed(program: Program, number: int, new: str, old: str) -> Program:
    """Drops a detour, and lets its users take the pointer that went into it."""

    def direct(code: str) -> str:
        return re.sub(rf"\b{re.escape(new)}(?!\w)", lambda _: old, code)

    fragments = tuple(
        replace(
            part,
            body=direct(part.body),
            bypass=part.bypass and (part.bypass[0], direct(part.bypass[1])),
        )
        for part in program.fragments
    )
    return without(replace(program, fragments=fragments), number)


def smaller(program: Program) -> Iterator[Program]:
    """The boldest steps come first."""
    for part in program.fragments:
        yield without(program, part.number)
    for part in program.fragments:
        if part.bypass:
            yield bypassed(program, part.number, *part.bypass)
    seen = program.observations
    for size in sorted({len(seen), len(seen) // 2, 1} - {0}, reverse=True):
        for start in range(0, len(seen), size):
            yield replace(program, observations=seen[:start] + seen[start + size :])
    code = "\n".join(part.text for part in program.fragments)
    words = set(re.findall(r"\w+", code))
    used = tuple(each for each in program.inputs if each.name in words)
    if used != program.inputs:
        yield replace(program, inputs=used)
    if program.checks and not program.error:
        yield replace(program, checks=())


def reduce(outcome: Outcome, verifier: Verifier) -> Outcome:
    model = outcome.case.model
    tried = set()
    # One binary serves all candidates of a round.
    while candidates := [p for p in dict.fromkeys(smaller(outcome.case.program)) if p not in tried]:
        for program, measurement in zip(candidates, measure(candidates, model), strict=True):
            tried.add(program)
            result = judge(Case(program, model, measurement), verifier)
            if result.fault == outcome.fault:
                outcome = result
                break
    return outcome
