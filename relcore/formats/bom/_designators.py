"""Reference designators as they are listed: `R1, R2`, `R1 R2`, `R1-R4`, `C1,4,7-9`."""

import re

from relcore._errors import RelcoreError

MAX_RANGE = 100_000

_THROUGH = re.compile(r"(?<=\d)\s*(?:[-~:\u2010-\u2015\u2026]|\.{2,3}| to | thru | through )\s*")
_BRACKETS = re.compile(r"(?<=[A-Za-z])\[([\d\s,.:~-]+)\]")
_BETWEEN = re.compile(r"[\s,;/&|\u3001\uff0c]+")
_RANGE = re.compile(r"(.*\D|)(\d{1,9})(\D*?)-(\1|)(\d{1,9})\3")
_USUAL = re.compile(r"(?:\d{1,2}|#)?[A-Za-z][A-Za-z_$]{0,9}(?:\d+|\?|\*\*+)[\w.-]{0,20}")
_PREFIX = re.compile(r"\d*(#?[A-Za-z]*)")
_ONE_NAME = re.compile(r"[A-Za-z]{1,9}[0-9]{1,9}")
_STEM = re.compile(r"(.*\D)\d+")


def expand(cell: str, ranges: bool = True) -> list[str]:
    """Every name in a cell. Without `ranges`, `J1-2` is one name."""
    if _ONE_NAME.fullmatch(cell):
        return [cell]
    text = _THROUGH.sub("-", _BRACKETS.sub(r"\1", cell))
    names: list[str] = []
    stem = ""
    for word in _BETWEEN.split(text):
        word = word.strip("()[]'\".")[:60]
        if not word.strip("-+>*•") or word == "and":
            continue
        if word.replace("-", "").isdecimal():
            word = stem + word
        names += _range(word) if ranges and "-" in word else [word]
        if len(names) > MAX_RANGE:
            raise _too_many(cell)
        stem = match[1] if (match := _STEM.fullmatch(names[-1])) else stem
    return names


def mentioned(remark: str) -> list[str]:
    """The words of a remark, where what looks like a vast range is some other number."""
    try:
        return expand(remark.replace(":", " "))
    except RelcoreError:
        return []


def _range(word: str) -> list[str]:
    match = _RANGE.fullmatch(word)
    if not match:
        return [word]
    stem, first, suffix, repeated, last = match.groups()
    low, high = sorted((int(first), int(last)))
    if not stem or (not repeated and int(last) <= int(first)):
        return [word]  # R3-1 is R3 of channel 1
    if high - low >= MAX_RANGE:
        raise _too_many(word)
    width = len(first) if first.startswith("0") else 0
    return [f"{stem}{number:0{width}}{suffix}" for number in range(low, high + 1)]


def _too_many(text: str) -> RelcoreError:
    return RelcoreError(f"{text[:40]!r} lists more than the limit of {MAX_RANGE:,} designators")


def is_usual(name: str) -> bool:
    """Letters and then a number, as in `R12` or `U3_CH1`; `RSense` is a designator but unusual."""
    return bool(_USUAL.fullmatch(name))


def prefix(name: str) -> str:
    match = _PREFIX.match(name)
    return match[1].upper() if match else ""
