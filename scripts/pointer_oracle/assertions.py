"""Turns the values that gcc's program had into assertions whose truth is known on every input."""

from dataclasses import dataclass
from random import Random

from .program import Claim, Input, Program, Values

# The observed values, for each input on which the program comes to its end.
Table = dict[Values, list[int]]


@dataclass(frozen=True)
class Assertion:
    # When it fails.
    failure: str
    firm: bool
    failing: frozenset[Values] = frozenset()
    # The kind of planted error that it is.
    planted: str = ""


def by_inputs(inputs: tuple[Input, ...], column: dict[Values, int]) -> str:
    """An expression over the inputs that has the column's values."""
    if len(set(column.values())) == 1:
        return str(next(iter(column.values())))
    cases = {
        value: by_inputs(inputs[1:], {key[1:]: v for key, v in column.items() if key[0] == value})
        for value in sorted({key[0] for key in column})
    }
    *others, last = cases.items()
    tests = [
        f"{inputs[0].name} == {value} ? {text} : " for value, text in others if text != last[1]
    ]
    return f"({''.join(tests)}{last[1]})" if tests else last[1]


def true_values(program: Program, table: Table) -> list[Assertion]:
    made = []
    for index, seen in enumerate(program.observations):
        if seen.firm or program.claim is Claim.ALL:
            value = by_inputs(program.inputs, {key: row[index] for key, row in table.items()})
            made.append(Assertion(f"{operand(seen.expression)} != {value}", seen.firm))
    return sorted(made, key=lambda assertion: not assertion.firm)


def stale_value(program: Program, table: Table) -> Assertion | None:
    """Holds for a verifier that misses every write to one cell."""
    made = []
    for index, seen in enumerate(program.observations):
        failing = frozenset(key for key, row in table.items() if row[index] != seen.stale)
        if seen.stale is not None and failing:
            failure = f"{seen.expression} != {seen.stale}"
            made.append(Assertion(failure, seen.firm, failing, Claim.STALE.value))
    return Random(program.seed).choice(made) if made else None


def real_state(program: Program, table: Table) -> Assertion:
    """Holds for a verifier that misses one execution, whichever value it gets wrong there."""
    special = tuple(each.special for each in program.inputs)
    terms = [f"{each.name} == {each.special}" for each in program.inputs]
    for seen, value in zip(program.observations, table[special], strict=True):
        terms.append(f"{operand(seen.expression)} == {value}")
    firm = all(seen.firm for seen in program.observations)
    return Assertion(" && ".join(terms) or "1", firm, frozenset([special]), Claim.NEVER.value)


def operand(expression: str) -> str:
    return f"({expression})" if " " in expression else expression


def assertions(program: Program, table: Table) -> list[Assertion]:
    if program.claim in (Claim.FIRM, Claim.ALL):
        return true_values(program, table)
    stale = stale_value(program, table) if program.claim is Claim.STALE else None
    return [stale or real_state(program, table)]
