"""The gates and basic events of a Galileo file, each checked by itself."""

import math
import re
from dataclasses import dataclass

from relcore._errors import unknown
from relcore.formats.galileo._syntax import Word
from relcore.model._erlang import MAX_STAGES

SPARES = ("wsp", "csp", "hsp")
DEPENDENCIES = ("fdep", "pdep")
RESTRICTIONS = ("seq", "mutex")
_KINDS = ("and", "or", "pand", "por", *SPARES, *DEPENDENCIES, *RESTRICTIONS)
_SYNONYMS = {"spare": "wsp", "pand-inc": "pand", "por-inc": "por", "pand<": "pand", "por<": "por"}
_VOTE = re.compile(r"(\d{1,6})of(\d{1,6})|vot(\d{1,6})", re.ASCII)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_UNSUPPORTED_GATES = {
    r"(\d+)?insp\d*": "an inspection",
    r"(\d+)?rep\d*|ru|rb|fcfs|prio": "a repair unit",
    r"rdep": "a rate dependency",
    r"(pand|por)-ex": "an exclusive priority gate",
    r"not|xor|nand|nor": "negation",
}
_UNSUPPORTED_KEYS = {
    "repair": ("repair", 0.0),
    "cov": ("a coverage factor", 1.0),
    "res": ("a restoration factor", 0.0),
    "repl": ("replication", 1.0),
    "aph": ("a phase-type law in another file", None),
    "rate": ("a Weibull law", None),
    "shape": ("a Weibull law", None),
    "mean": ("a lognormal law", None),
    "stddev": ("a lognormal law", None),
}
"""What each key asks for, and the value with which it asks for nothing."""
_KEYS = ("lambda", "prob", "dorm", "phases", "interval")


@dataclass(frozen=True)
class TreeGate:
    name: Word
    kind: str
    """One of `_KINDS`, or `vote`."""
    children: tuple[Word, ...]
    number: float = 1
    """Of a vote, how many must fail; of a `pdep`, its probability."""

    @property
    def has_output(self) -> bool:
        return self.kind not in (*DEPENDENCIES, *RESTRICTIONS)


@dataclass(frozen=True)
class BasicEvent:
    name: Word
    rate: float | None
    probability: float | None
    dormancy: float | None
    stages: int
    is_inspected: bool


def element(words: list[Word]) -> TreeGate | BasicEvent:
    name, *rest = words
    if name.value is not None:
        raise name.error(f"a statement must begin with a name, not with {name.text}=")
    if name.is_keyword("param") and len(rest) == 1:
        raise name.error("`param`, a symbolic rate, is not supported; write the number")
    if not rest:
        raise name.error(f"{name.text!r} needs a kind of gate and its inputs, or lambda=RATE")
    if rest[0].value is not None and rest[0].text.lower() not in ("pdep", "rdep"):
        return _basic_event(name, rest)
    return _gate(name, rest[0], rest[1:])


def _gate(name: Word, word: Word, children: list[Word]) -> TreeGate:
    kind = _SYNONYMS.get(word.text.lower(), word.text.lower())
    for pattern, what in _UNSUPPORTED_GATES.items():
        if re.fullmatch(pattern, kind):
            raise word.error(f"{name.text!r} is {what} ({word.text}), which is not supported")
    vote = _VOTE.fullmatch(kind)
    if not vote and kind not in _KINDS:
        raise word.error(f"in {name.text!r}: {unknown('gate', word.text, [*_KINDS, '2of3'])}")
    for child in children:
        if child.value is not None:
            raise child.error(f"{child.text}= is no input of {name.text!r}; is a `;` missing?")
    least = 2 if kind in DEPENDENCIES else 1
    if len(children) < least:
        wanted = "a trigger and at least one victim" if least == 2 else "at least one input"
        raise word.error(f"the {word.text} gate {name.text!r} needs {wanted}")
    if vote:
        count = int(vote[1] or vote[3])
        if not 1 <= count <= len(children) or int(vote[2] or len(children)) != len(children):
            raise word.error(f"{name.text!r} is {word.text}, but has {len(children)} inputs")
        return TreeGate(name, "vote", tuple(children), count)
    if kind == "pdep" and word.value is None:
        raise word.error(f"{name.text!r} needs its probability, as in pdep=0.5")
    return TreeGate(name, kind, tuple(children), _number(word, 1) if kind == "pdep" else 1)


def _basic_event(name: Word, words: list[Word]) -> BasicEvent:
    given: dict[str, Word] = {}
    for word in words:
        key = word.text.lower()
        if word.value is None:
            raise word.error(f"in {name.text!r}: {word.text!r} has no value; is a `;` missing?")
        if key in _UNSUPPORTED_KEYS:
            what, idle = _UNSUPPORTED_KEYS[key]
            if idle is None or _number(word) != idle:
                raise word.error(f"{name.text!r} has {what} ({key}=), which is not supported")
        elif key not in _KEYS:
            raise word.error(f"in {name.text!r}: {unknown('key', word.text, _KEYS)}")
        if given.setdefault(key, word) is not word:
            raise word.error(f"in {name.text!r}: {key} is given twice")
    if ("lambda" in given) == ("prob" in given):
        raise name.error(f"{name.text!r} needs one of lambda= and prob=, and not both")
    numbers = {k: _number(w, 1 if k == "prob" else math.inf) for k, w in given.items()}
    stages = numbers.get("phases", 1)
    if stages not in range(1, MAX_STAGES + 1) or (stages > 1 and "prob" in given):
        cause = f"phases must be a whole number from 1 to {MAX_STAGES}, beside a lambda"
        raise given["phases"].error(f"in {name.text!r}: {cause}")
    rate, chance, dormancy = map(numbers.get, ("lambda", "prob", "dorm"))
    return BasicEvent(name, rate, chance, dormancy, int(stages), "interval" in given)


def _number(word: Word, most: float = math.inf) -> float:
    text = word.value or ""
    if not _NUMBER.fullmatch(text):
        raise word.error(f"{word.text} must be a number such as 0.5 or 2e-6, not {text!r}")
    number = float(text)
    if not 0 <= number <= min(most, 1e100):
        raise word.error(f"{word.text} must be from 0 to {min(most, 1e100):g}, not {text}")
    return number
