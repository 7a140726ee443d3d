"""Makes the program of a seed."""

from random import Random

from .actions import READS, WRITES
from .builder import Builder, Maker
from .library import LIBRARY
from .objects import LINKED_OBJECTS, OBJECTS, scalar
from .planted import PLANTED
from .planted_lifetimes import PLANTED_LIFETIMES
from .program import Claim, Input, Program
from .routes import DERIVED, detour
from .text import NONDET_TYPES
from .unknown import UNKNOWN

# How many values each input takes. Every combination costs a native run.
RANGES = [(2,), (3,), (4,), (2, 2), (3, 2), (2, 3), (4, 2), (3, 3), (2, 2, 2)]
# Each changes the translation, so programs come with and without the last two.
CHECKS = [("memory",), ("memory", "leak"), ("memory", "leak", "uninitialized")]
STEPS: list[tuple[list[Maker], int]] = [
    ([detour], 5),
    (DERIVED, 3),
    (WRITES, 4),
    (READS, 2),
    (LIBRARY, 3),
]


def inputs(random: Random) -> tuple[Input, ...]:
    counts = random.choice(RANGES)
    nondets = random.sample(sorted(NONDET_TYPES), len(counts))
    return tuple(
        Input(name, count, nondet, random.random() < 0.5, random.randrange(count))
        for name, count, nondet in zip("abc", counts, nondets, strict=False)
    )


def add_objects(b: Builder, count: int) -> None:
    for _ in range(count):
        b.random.choice(OBJECTS if b.exposed else OBJECTS + LINKED_OBJECTS)(b)
    if b.chance(0.4):
        scalar(b)


def add_steps(b: Builder, count: int) -> None:
    families, weights = zip(*STEPS, strict=True)
    for family in b.random.choices(families, weights, k=count):
        b.random.choice(family)(b)


def generate(seed: int) -> Program:
    random = Random(seed)
    b = Builder(random, inputs(random))
    has_unknown = b.chance(0.35)
    add_objects(b, 1 if has_unknown else random.randint(1, 2))
    add_steps(b, random.randint(1, 2) if has_unknown else random.randint(2, 5))
    if has_unknown:
        b.exposed = True
        add_objects(b, 1)
        for _ in range(random.randint(1, 2)):
            add_steps(b, random.randint(0, 1))
            random.choice(UNKNOWN)(b)
        add_steps(b, random.randint(0, 1))
        b.exposed = False
    # A write comes last, so that the pointers made so far matter.
    random.choice(WRITES)(b)

    claim = random.choices(list(Claim), weights=(68, 4, 8, 20))[0]
    # A check may rightly fail on a wild pointer, which would hide everything else.
    is_wild = any(fragment.wild for fragment in b.fragments)
    has_error = claim is Claim.FIRM and not is_wild and b.chance(0.45)
    if has_error:
        random.choice(PLANTED + 2 * PLANTED_LIFETIMES)(b)
    checks = random.choice(CHECKS) if has_error or b.chance(0.1 if is_wild else 0.5) else ()
    if error := b.fragments[-1].error:
        checks = tuple(dict.fromkeys([*(checks if b.chance(0.8) else ()), error.check]))
    # An assertion over a library result that is not modelled gets UNKNOWN, whatever else it says.
    seen = [each for each in b.observations if each.firm or has_unknown or b.chance(0.6)]
    return Program(seed, b.inputs, tuple(b.fragments), tuple(seen), claim, checks)
