"""A generated program, in the parts that the reducer can drop."""

import re
from dataclasses import dataclass
from enum import Enum
from itertools import product

# A name that a fragment declares ends in that fragment's number. So the text alone tells what
# depends on what, and what to rename in a batch. Strings are matched only to be skipped.
NAME = re.compile(r'"[^"\n]*"|\b[a-z]+(\d+)\b')

# One value for each input, in the order in which they are read.
Values = tuple[int, ...]


@dataclass(frozen=True)
class Input:
    """A variable that takes the values below `count`."""

    name: str
    count: int
    # No two inputs share one, so that a counterexample tells them apart by name.
    nondet: str
    assumed: bool
    # Its value on the execution that a planted error singles out.
    special: int


@dataclass(frozen=True)
class Observation:
    """An `int` expression that is read at the end of `main`."""

    expression: str
    # Whether it has gcc's value under every behaviour that unknown functions, the library and
    # the placing of objects are allowed.
    firm: bool
    # Its value if all writes were missed.
    stale: int | None = None


@dataclass(frozen=True)
class Error:
    """A run-time error that happens exactly when the input `trigger` has its special value."""

    kind: str
    trigger: str
    # The one that it fails.
    check: str = "bounds"
    # Whether the sanitizers must see it. If not, those inputs are not run.
    visible: bool = True

    @property
    def is_fatal(self) -> bool:
        """Whether a native run ends there, before it has reported its observations."""
        return self.check != "leak"


@dataclass(frozen=True)
class Fragment:
    number: int
    feature: str
    types: str = ""
    top: str = ""
    body: str = ""
    # Comes after the assertions.
    end: str = ""
    # Definitions that the verifier never sees.
    unknown: str = ""
    # Whether it follows a pointer that an unknown function may have set, so that a check may fail.
    wild: bool = False
    error: Error | None = None
    # A pointer that it makes, and the older one of the same value that can take its place.
    bypass: tuple[str, str] | None = None
    # A later fragment without which it must not stay.
    tied_to: int | None = None

    @property
    def text(self) -> str:
        return "\n".join((self.types, self.top, self.body, self.end, self.unknown))


class Claim(Enum):
    """What the assertions say."""

    FIRM = "the firm observations have their values"
    ALL = "all observations have their values"
    STALE = "assertion of a stale value"
    NEVER = "assertion against a real state"


@dataclass(frozen=True)
class Program:
    seed: int
    inputs: tuple[Input, ...]
    fragments: tuple[Fragment, ...]
    observations: tuple[Observation, ...]
    claim: Claim
    checks: tuple[str, ...]

    @property
    def error(self) -> Error | None:
        return next((fragment.error for fragment in self.fragments if fragment.error), None)

    @property
    def features(self) -> list[str]:
        return sorted({fragment.feature for fragment in self.fragments})

    def all_values(self) -> list[Values]:
        return list(product(*(range(each.count) for each in self.inputs)))

    def reaches_error(self, values: Values) -> bool:
        error = self.error
        return error is not None and any(
            each.name == error.trigger and value == each.special
            for each, value in zip(self.inputs, values, strict=True)
        )


def fragments_named(text: str) -> set[int]:
    """The numbers of the fragments whose names occur in the text."""
    return {int(number) for number in NAME.findall(text) if number}
