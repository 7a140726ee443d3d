"""Decides whether the verifier's answer agrees with what is known about a program."""

import re
from dataclasses import dataclass
from functools import cached_property

from . import text
from .assertions import Assertion, assertions
from .native import Measurement
from .program import Program, Values
from .verifier import Answer, Verifier

GENERATOR_BUG = "generator bug"


@dataclass(frozen=True)
class Case:
    """A program under one data model, with all that gcc and the generator know about it."""

    program: Program
    model: str
    measurement: Measurement

    @cached_property
    def assertions(self) -> list[Assertion]:
        return [] if self.measurement.bug else assertions(self.program, self.measurement.table)

    @cached_property
    def code(self) -> str:
        return text.for_verifier(self.program, self.assertions)

    @cached_property
    def failing(self) -> list[Values]:
        return [
            values
            for values in self.program.all_values()
            if self.program.reaches_error(values)
            or any(values in assertion.failing for assertion in self.assertions)
        ]

    @property
    def planted(self) -> str:
        if self.program.error:
            return self.program.error.kind
        return next((each.planted for each in self.assertions if each.planted), "nothing")

    @property
    def may_fail_a_check(self) -> bool:
        """Whether some allowed behaviour of an unknown function could fail one."""
        return bool(self.program.checks) and any(part.wild for part in self.program.fragments)

    def assertion_at(self, line: int) -> Assertion | None:
        statement = "".join(self.code.splitlines()[line - 1 : line]).strip()
        return next((each for each in self.assertions if text.statement(each) == statement), None)


@dataclass(frozen=True)
class Outcome:
    case: Case
    answer: Answer
    # The class of disagreement, if there is one.
    fault: str = ""
    # A FALSE that gcc does not show, but that may rest on another allowed behaviour.
    excused: bool = False

    @property
    def kind(self) -> str:
        return f"{self.fault}; planted: {self.case.planted}"

    @property
    def reason(self) -> str:
        """The verifier's words, without what differs from program to program."""
        # A portfolio gives the reason of each analysis, and the first stands for them all.
        first = re.sub(r"^no analysis could decide \([^:]*: ([^;]*).*", r"\1", self.answer.detail)
        return re.sub(r"\d+", "N", re.sub(r"\S*program\.c", "program.c", first))[:160]


def judge_false(case: Case, answer: Answer) -> Outcome:
    # An input that the harness leaves out is zero there.
    values = tuple(answer.inputs.get(each.nondet, 0) for each in case.program.inputs)
    if assertion := case.assertion_at(answer.line):
        shown, excused = values in assertion.failing, not assertion.firm
    else:
        shown, excused = case.program.reaches_error(values), case.may_fail_a_check
        error = case.program.error
        if shown and error and answer.check != error.check:
            return Outcome(case, answer, "FALSE for another kind of error")
    if shown or excused:
        return Outcome(case, answer, excused=not shown)
    if not case.failing:
        return Outcome(case, answer, f"FALSE at {'an assertion' if assertion else 'a check'}")
    if values in case.failing:
        return Outcome(case, answer, "FALSE at another place")
    return Outcome(case, answer, "FALSE on inputs that do not fail")


def judge(case: Case, verifier: Verifier) -> Outcome:
    if case.measurement.bug:
        return Outcome(case, Answer("not asked", case.measurement.bug), GENERATOR_BUG)
    answer = verifier.ask(case.program, case.model, case.code, wants_inputs=bool(case.failing))
    match answer.verdict:
        case "true":
            return Outcome(case, answer, "TRUE though it fails" if case.failing else "")
        case "false":
            return judge_false(case, answer)
        case "unknown":
            return Outcome(case, answer)
        case _:
            return Outcome(case, answer, answer.verdict)
