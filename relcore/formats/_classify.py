"""Weighs all that a row says of a part, and names the class that it points to."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relcore.formats import _vocabulary as vocabulary
from relcore.formats._part_classes import MECHANICAL, UNKNOWN

# What a word is worth in each kind of column. A designator's letters are worth 1.5 to 4.5.
_WEIGHTS = {"description": 4.0, "symbol": 3.5, "footprint": 3.0, "value": 2.5, "number": 2.5}
_ELSEWHERE, _IN_A_NOTE = 2.5, 1.0
_PART_NUMBER, _VALUE, _PACKAGE, _LIKELY, _MENTION = 3.0, 2.0, 1.5, 1.0, 0.25
_FORMS = (
    (vocabulary.SHAPE, _VALUE),
    (vocabulary.PACKAGE, _PACKAGE),
    (vocabulary.PART_NUMBER, _PART_NUMBER),
)
_THIN, _FIRM = 2.0, 3.0
_CLOSE = 0.75

_CHIPS = ("resistor", "capacitor", "inductor")
_SERVING = ("resistor", "capacitor", "connector", MECHANICAL)
_SERVED = ("led", "crystal", "battery", "relay", "switch", "filter", "sensor", "ic", "module")
"""Resistors, connectors and test points are often named for one of these, which they serve."""

_HUMP = re.compile(r"[A-Z](?<=[a-z]{2}.)")
# A short run of letters inside a part number, as in CAP1188, is no word.
_TOKEN = re.compile(
    r"[a-z]{5,}|(?<![a-z\d])[a-z]{1,4}(?![a-z])(?!(?!0[2468]0\d|12[01][06])\d{3})|[,;(]| - "
)


class Classification(NamedTuple):
    part_class: str
    doubt: str = ""
    """Why the class may be wrong."""
    word: str = ""
    """For a part of no class, what it is."""


class _CellReading(NamedTuple):
    """What one cell says."""

    word: str
    """The noun that it is about."""
    mentions: frozenset[str]
    shapes: tuple[tuple[str, float], ...]
    ic_package: bool
    chip_size: bool = False


def is_known(letters: str) -> bool:
    return letters in vocabulary.LETTERS


def named_by(cell: str) -> str:
    """The class that a cell's own words name, or nothing."""
    return vocabulary.WORDS.get(_read(cell).word, "")


def hinted_at(letters: str, cells: Sequence[tuple[str, str]]) -> list[str]:
    """Every class that a row hints at, its designator's first. A firm letter admits no other."""
    usual, firmness, _ = vocabulary.LETTERS.get(letters, ("", 0.0, None))
    found = [usual]
    for _, text in cells if firmness < _FIRM else ():
        reading = _read(text)
        found += [named_by(text), *sorted(reading.mentions), *(kind for kind, _ in reading.shapes)]
    return [kind for kind in dict.fromkeys(found) if kind not in ("", UNKNOWN)]


def classify(letters: str, cells: Sequence[tuple[str, str]]) -> Classification:
    """`cells` holds the role of each column of a row, and its text."""
    may_be_ic = vocabulary.LETTERS.get(letters, ("",))[0] in ("ic", "")
    return _weigh(letters, tuple([(role, _read(text, may_be_ic)) for role, text in cells]))


@functools.lru_cache(maxsize=4096)
def _weigh(letters: str, readings: tuple[tuple[str, _CellReading], ...]) -> Classification:
    open_to = vocabulary.AMBIGUOUS_LETTERS.get(letters, frozenset())
    usual, firmness, likely = vocabulary.LETTERS.get(letters, ("", 0.0, open_to))
    scores: dict[str, float] = {}
    shapes: dict[str, float] = {}
    described, thing = "", ""
    for role, reading in readings:
        weight = _IN_A_NOTE if role == "note" else _WEIGHTS.get(role, _ELSEWHERE)
        for kind in reading.mentions:
            scores[kind] = scores.get(kind, 0) + weight * _MENTION
        if reading.word:
            kind = vocabulary.WORDS[reading.word]
            if usual == "ic" and reading.word in vocabulary.CHIP_FUNCTIONS:
                kind = "ic"
            described = kind if role == "description" and not described else described
            thing = reading.word if kind == UNKNOWN else thing
            served = kind in _SERVED or (kind == UNKNOWN and usual != MECHANICAL)
            serving = usual in _SERVING and firmness > _THIN
            lit = usual == "diode" and role == "value" and kind != "led"  # D1 may show RELAY1
            if served and (serving or lit) and role != "footprint":
                weight /= 2
            elif role == "footprint" and reading.word in ("res", "cap"):
                weight = _PACKAGE  # other chips borrow these footprints
            scores[kind] = scores.get(kind, 0) + weight
        if role != "note":
            for kind, worth in reading.shapes:
                shapes[kind] = max(shapes.get(kind, 0), worth)
            if reading.ic_package:
                shapes.setdefault("ic", _PACKAGE)
    chip = not usual and any(reading.chip_size for _, reading in readings)
    for kind, worth in shapes.items():
        scores[kind] = scores.get(kind, 0) + worth + _LIKELY * (chip and kind in _CHIPS)
    if "led" in scores and usual in ("diode", "led") and described != "diode":
        scores.pop("diode", None)  # an LED is one, and borrows its symbol or footprint
    supported = usual in scores
    for kind in likely.intersection(scores):
        scores[kind] += _LIKELY
    if usual:
        scores[usual] = scores.get(usual, 0) + firmness
    if not scores:
        return Classification(UNKNOWN)
    (best, most), *others = sorted(scores.items(), key=lambda item: (-item[1], item[0] != usual))
    if best == UNKNOWN:
        return Classification(UNKNOWN, word=thing)
    if most <= _IN_A_NOTE:
        return Classification(UNKNOWN)
    doubt = ""
    if best == usual and not supported and (described or firmness <= _THIN):
        said = f"its description suggests {_a(described)}" if described else "nothing confirms it"
        doubt = f"taken for {_a(best)} by the letter {letters}, but {said}"
    elif others and others[0][1] >= _CLOSE * most:
        rival = others[0][0]
        source = f"the letter {letters}" if rival == usual else "some of the row"
        doubt = f"taken for {_a(best)}, but {source} suggests {_a(rival)}"
    elif most <= _THIN:
        doubt = f"taken for {_a(best)} on thin evidence"
    return Classification(best, doubt)


def _a(kind: str) -> str:
    special = {"ic": "an IC", "led": "an LED", MECHANICAL: "hardware", UNKNOWN: "something else"}
    return special.get(kind) or f"a{'n' * (kind[0] in 'aeiou')} {kind}"


@functools.lru_cache(maxsize=16384)
def _read(cell: str, may_be_ic: bool = False) -> _CellReading:
    """Packages and sizes are sought only where the designator is an IC's, or says nothing."""
    text = cell.lower()
    if "://" in text:
        return _CellReading("", frozenset(), (), False)
    spaced = text if cell.isupper() else _HUMP.sub(lambda hump: f" {hump[0]}", cell).lower()
    tokens = _TOKEN.findall(spaced.replace("a ic,", "a,"))  # a collector current
    word, mentions = _subject(tuple(tokens))
    name = text.rpartition(":")[2]  # KiCad puts the library first
    shapes = [(form.which(name), worth) for form, worth in _FORMS if form.any(name)]
    packaged = may_be_ic and vocabulary.IC_PACKAGE.search(text)
    chip = may_be_ic and vocabulary.CHIP_SIZE.match(text)
    return _CellReading(word, mentions, tuple(shapes), bool(packaged), bool(chip))


@functools.lru_cache(maxsize=16384)
def _subject(tokens: tuple[str, ...]) -> tuple[str, frozenset[str]]:
    """The last noun of the first phrase that has one, as in `LED driver`; and others' classes."""
    subject, settled, elsewhere = "", False, False
    mentions = set()
    for place, word in _words(tokens):
        if word not in vocabulary.WORDS:
            settled |= bool(subject)
            elsewhere |= word in vocabulary.PURPOSES and place > 0
        elif kind := vocabulary.WORDS[word]:
            mentions.add(kind)
            if not settled and not elsewhere:
                subject = word
                settled = place == 0 and word in vocabulary.LEADERS and "socket" not in tokens
    return subject, frozenset(mentions - {vocabulary.WORDS.get(subject, ""), UNKNOWN})


def _words(tokens: Sequence[str]) -> Iterable[tuple[int, str]]:
    """The longest known word or phrase at each place, and whatever ends a phrase."""
    place, known = 0, vocabulary.WORDS
    padded = [*tokens, "?", "?"]
    while place < len(tokens):
        one = tokens[place]
        two = one + padded[place + 1]
        if (three := two + padded[place + 2]) in known and len(three) > 4:
            yield place, three
            place += 2
        elif two in known and len(two) > 4:
            yield place, two
            place += 1
        elif one in known or one in vocabulary.BREAKS or not one.isalpha():
            yield place, one
        place += 1
