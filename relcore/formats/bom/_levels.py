"""Indented bills, in which a row may be a sub-assembly of the rows below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from relcore.formats._classify import is_known
from relcore.formats._sheet import Row
from relcore.formats.bom._designators import expand, prefix
from relcore.formats.bom._layout import BillLayout

_LEVELS = ("level", "bomlevel", "lvl", "indent", "indentlevel", "indenture", "ebene", "stufe")
_ITEMS = ("item", "itemno", "itemnumber", "pos", "no", "findno", "findnumber")
_PARENTS = ("parent", "parentpart", "parentitem", "parentpartnumber", "parentassembly")
_DEPTH = re.compile(r"[.\s*+>_-]*(\d{1,2})")
_OUTLINE = re.compile(r"\d{1,4}(?:\.\d{1,4})*")
_ASSEMBLY_LETTERS = ("PCB", "MOD")


@dataclass(frozen=True)
class AssemblyTree:
    parents: dict[int, Row]
    """By line, the assembly that a row is directly part of."""
    assemblies: frozenset[int]
    """The lines of those assemblies."""
    doubt: tuple[Row, str] | None = None


def tree_of(layout: BillLayout, rows: Sequence[Row]) -> AssemblyTree:
    parents: dict[int, Row] = {}
    above: list[tuple[int, Row]] = []
    for row, depth in _depths(layout, rows):
        while above and above[-1][0] >= depth:
            above.pop()
        if above:
            parents[row.line] = above[-1][1]
        above.append((depth, row))
    for parent in parents.values():
        names = expand(parent(layout.columns.get("designators")))
        if names and is_known(letters := prefix(names[0])) and letters not in _ASSEMBLY_LETTERS:
            doubt = f"{names[0]} is a part, so the levels are not taken for sub-assemblies"
            return AssemblyTree({}, frozenset(), (parent, doubt))
    if not parents and (key := next((key for key in _PARENTS if key in layout.keys), None)):
        doubt = (
            f"the column {layout.header(layout.keys.index(key))!r} is not read, so no quantity "
            f"is multiplied through; for that, give the rows a `Level`"
        )
        return AssemblyTree({}, frozenset(), (layout.header, doubt))
    return AssemblyTree(parents, frozenset(row.line for row in parents.values()))


def _depths(layout: BillLayout, rows: Sequence[Row]) -> list[tuple[Row, int]]:
    """From a column of levels (`1`, `2`, `..3`), or of outline numbers (`1`, `1.1`, `1.1.1`)."""
    for key in (*_LEVELS, *_ITEMS):
        if key not in layout.keys:
            continue
        column = layout.keys.index(key)
        outline = [(row, row(column)) for row in rows if _OUTLINE.fullmatch(row(column))]
        numbers = {number for _, number in outline}
        inner = [number.rpartition(".")[0] for number in numbers if "." in number]
        # `1.0` is a whole number that went through a spreadsheet.
        if inner and numbers.issuperset(inner):
            return [(row, number.count(".")) for row, number in outline]
        if key in _LEVELS:
            found = ((row, _DEPTH.fullmatch(row(column).removesuffix(".0"))) for row in rows)
            return [(row, int(match[1])) for row, match in found if match]
    return []
