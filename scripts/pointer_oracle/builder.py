"""The state of a program while it is generated, and the templates that fragments are made from.

Memory is split in two. Unknown functions are given only *exposed* objects, and neither a pointer
nor a value ever passes between the halves. So what is seen in the private half is firm.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from textwrap import dedent, indent

from .program import Error, Fragment, Input, Observation

PLACEHOLDER = re.compile(r"\$([A-Za-z]+)")
OBSERVED = re.compile(r"\bint ((seen|firm|loose)[a-z]*\d+) =")


@dataclass(frozen=True)
class View:
    """An `int *` expression that stays valid for `length` elements, which all have a value."""

    pointer: str
    length: int
    exposed: bool
    # The number of elements as an expression, if the view is all of an object.
    whole: str | None = None
    static: bool = False


class Builder:
    def __init__(self, random: Random, inputs: tuple[Input, ...]) -> None:
        self.random = random
        self.inputs = inputs
        self.fragments: list[Fragment] = []
        self.observations: list[Observation] = []
        self.views: list[View] = []
        # The half of memory that the next fragment works in.
        self.exposed = False
        self._bindings: dict[str, object] = {}

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def input(self) -> Input:
        return self.random.choice(self.inputs)

    def condition(self) -> str:
        """Holds on some inputs, and not on others."""
        chosen = self.input()
        return f"{chosen.name} {self.pick('==', '!=')} {self.random.randrange(chosen.count)}"

    def below(self, limit: int) -> str:
        """An expression from 0 to `limit - 1`, which often depends on an input."""
        chosen = self.input()
        if limit == 1 or self.chance(0.5):
            return str(self.random.randrange(limit))
        return chosen.name if chosen.count <= limit else f"({chosen.name} % {limit})"

    def view(self, length: int = 1) -> View:
        """Prefers the latest views, so that pointers go a long way before they are used."""
        fit = [view for view in self.views if view.exposed == self.exposed]
        fit = [view for view in fit if view.length >= length]
        return self.random.choice(fit[-2:] if self.chance(0.5) else fit)

    def cell(self) -> str:
        view = self.view()
        return f"{view.pointer}[{self.below(view.length)}]"

    def fill(self, template: str) -> str:
        """Expands a template with the names of the latest fragment."""

        def expand(match: re.Match[str]) -> str:
            name = match[1]
            if name == "K":
                return str(self.random.randrange(1, 100))
            if name == "IF":
                return self.condition()
            if name in self._bindings:
                return self.fill(str(self._bindings[name]))
            return f"{name}{len(self.fragments)}"

        return PLACEHOLDER.sub(expand, template)

    def add(
        self,
        feature: str,
        body: str = "",
        *,
        types: str = "",
        top: str = "",
        end: str = "",
        unknown: str = "",
        wild: bool = False,
        error: Error | None = None,
        bypass: tuple[str, str] | None = None,
        guard: bool = False,
        **bindings: object,
    ) -> None:
        """Adds a fragment.

        In its templates, `$K` is a constant, `$IF` a condition, and any other `$name` is the
        binding of that name or else a name of the fragment's own. A line that starts with `@` is
        for gcc alone. Variables declared as `int $seen… =`, `int $firm… =` and `int $loose… =`
        are observed; the first kind is firm unless an unknown function may have had a say.
        With `guard`, the body sometimes runs only on some inputs.
        """
        self._bindings = bindings
        self.fragments.append(Fragment(0, feature))
        types, top, body, end, unknown = (
            self.fill(dedent(part).strip()) for part in (types, top, body, end, unknown)
        )
        if guard and self.chance(0.3):
            body = f"if ({self.condition()}) {{\n{indent(body, '  ')}\n}}"
        if bypass:
            bypass = (self.fill(bypass[0]), bypass[1])
        self.fragments[-1] = Fragment(
            len(self.fragments), feature, types, top, body, end, unknown, wild, error, bypass
        )
        settled = not (self.exposed and any(fragment.unknown for fragment in self.fragments))
        for name, kind in OBSERVED.findall(body):
            self.observations.append(
                Observation(name, kind == "firm" or kind == "seen" and settled)
            )

    def offer(self, pointer: str, length: int, whole: str = "", static: bool = False) -> View:
        """Lets later fragments use a pointer of the latest one."""
        self.views.append(View(self.fill(pointer), length, self.exposed, whole or None, static))
        return self.views[-1]

    def watch(self, expression: str, stale: int | None = None) -> None:
        self.observations.append(Observation(self.fill(expression), not self.exposed, stale))


Maker = Callable[[Builder], None]


class Makers(list[Maker]):
    """A family of fragments. As a decorator, it adds one."""

    def __call__(self, maker: Maker) -> Maker:
        self.append(maker)
        return maker
