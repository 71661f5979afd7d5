"""A record behaves as the standard library's frozen dataclass does."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import pytest

from relcore._record import record


def specimens(decorator):
    @decorator
    class Lone:
        value: float

    @decorator
    class Twin(Lone):
        pass

    @decorator
    class Noted(Lone):
        unit: str = "h"
        note: str = field(default="", compare=False)
        hidden: int = field(default=0, repr=False)

    @decorator
    class Spelt(Lone):
        def __repr__(self):
            return "spelt"

    noted = Noted(1)
    changed = [replace(noted, **change) for change in ({"unit": "y"}, {"note": "a"}, {"hidden": 1})]
    return [Lone(1), Lone(1.0), Lone(2), Lone(math.nan), Twin(1), Spelt(1), noted, *changed, 1]


def behaviour(decorator):
    made = specimens(decorator)
    return [*map(repr, made)], [a == b for a, b in product(made, made)], len(set(made))


@pytest.mark.parametrize(("eq", "slots"), list(product([True, False], repeat=2)))
def test_it_prints_compares_and_hashes_alike(eq, slots):
    ours, standard = record(eq=eq, slots=slots), partial(dataclass, frozen=True, slots=slots)
    assert behaviour(ours) == behaviour(standard(eq=eq))
    assert behaviour(ours) != behaviour(standard(eq=not eq))
