"""Numbers as people type them in a column: any decimal mark, grouped digits, a unit after."""

import re
from collections.abc import Sequence

from relcore._errors import RelcoreError

_NUMBER = re.compile(r"(\+?(?:\d|[.,]\d)[\d.,]*(?:[ '\u2019]\d{3}[\d.,]*)*)([eE][-+]?\d+)?\s*(.*)")
_GROUPED = {mark: re.compile(rf"\+?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}


def decimal_mark(texts: Sequence[str]) -> str:
    """The column's decimal mark, if its numbers show one and only one."""
    marks = set()
    for text in texts:
        digits = match[1] if (match := _NUMBER.fullmatch(text)) else ""
        last = max(".,", key=digits.rfind)
        if match and last in digits and (match[2] or not _GROUPED[last].fullmatch(digits)):
            marks.add(last)
    return marks.pop() if len(marks) == 1 else ""


def split_number(text: str, mark: str, separator: str, what: str) -> tuple[float, str]:
    """A cell's number, and the unit that follows it."""
    match = _NUMBER.fullmatch(text)
    if not match:
        found = f"not {text[:60]!r}" if text else "but the cell is empty"
        raise RelcoreError(f"expected {what} of at least 0, {found}")
    digits, exponent = re.sub(r"[ '\u2019]", "", match[1]), match[2] or ""
    last = max(".,", key=digits.rfind)
    if not exponent and _GROUPED[last].fullmatch(digits):
        if not separator and last == ".":
            mark = "."  # a workbook's numbers come in one form
        if digits.count(last) > 1 or mark not in ("", last):
            return float(digits.replace(last, "")), match[3]
        if not mark and (last == "," or separator == ";"):
            whole = digits.replace(last, "")
            raise RelcoreError(f"{digits} may be {whole} or a fraction; write {whole} or {digits}0")
    whole, _, fraction = digits.rpartition(last) if last in digits else (digits, "", "")
    other = "," if last == "." else "."
    if _GROUPED[other].fullmatch(whole):
        whole = whole.replace(other, "")
    try:
        return float(f"{whole}.{fraction}{exponent}"), match[3]
    except ValueError:
        raise RelcoreError(f"cannot read {text[:60]!r} as a number") from None
