"""Verilog that Yosys reads otherwise than a simulator runs it, and that we can only point out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

from relcore import Location
from relcore_emulator.netlist.importers.hdl._schematic import first_names

FULL_CASE = re.compile(r"\bfull_case\b|\b(?:unique|priority)\s+(?:case[xz]?|if)\b")
PROCESSES = "processes.il"
# `proc_rmdead` marks each switch that covers every value as `full_case`, so the source's own
# marks move aside: to `keep`, since Yosys may write a name that it does not know as a number.
WRITE_PROCESSES = f"attrmap -rename full_case keep; proc_rmdead; write_rtlil {PROCESSES}"

_SOURCE = re.compile(r'attribute \\src ".*?(relcore_\d+\.\w+):(\d+)')
_ASSIGNS_UNKNOWN = re.compile(r"assign .* \d+'x+$")
_QUALIFIER = re.compile(r"\b(?:unique|priority)\b")

_INDEX = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_ASSIGNED = rf"(?=\s*(?:{_INDEX}\s*)*<?=(?!=))"
_STATEMENT = r"(?:[;:)]|\b(?:begin(?:\s*:\s*\w+)?|end\w*|else|default|always\w*)\b|@\s*\*)\s*"
_WORD_WRITE = re.compile(
    rf"{_STATEMENT}(\w+)\s*(?=\[\s*(?:\$signed\s*\((?:[^()]|\([^()]*\))*\)|([a-zA-Z_]\w*))\s*\])"
    rf"{_INDEX}{_ASSIGNED}"
)
_DOWNWARD_WRITE = re.compile(
    rf"{_STATEMENT}(\w+)\s*(?:{_INDEX}\s*)*"
    rf"\[\s*([a-zA-Z_]\w*)\s*(?:{_INDEX}\s*)?-:(?!\s*1\s*\])[^\[\]]*\]{_ASSIGNED}"
)
_WILD_SELECTOR = re.compile(
    r"\b(?:casez\s*\((?:[^();]|\([^();]*\))*?'s?[boh]\s*[\da-fx_]*[?z]"
    r"|casex\s*\((?:[^();]|\([^();]*\))*?'s?[boh]\s*[\da-f_]*[?zx])",
    re.IGNORECASE,
)
_POWER_OF_MINUS_TWO = re.compile(r"\b2\s*'s(?:b\s*1_?0|[doh]\s*2)[\s)]*\*\*", re.IGNORECASE)
_DIRECTION = "input|output|inout"
_TYPE = r"reg|logic|bit|byte|int|integer|signed|\w+_t"


@dataclass
class _CaseStatement:
    place: Location | None
    declared_full: bool
    covered: bool
    unknown_default: bool = False
    """Whether the reader of Verilog added a default that assigns `x`."""
    has_default: bool = False


def omitted_cases(processes: str, code: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Warnings and notes on the cases that are declared full, and are not."""
    warned, noted = set[Location](), set[Location]()
    for switch in _switches(processes):
        if not (place := switch.place) or not switch.declared_full:
            continue
        if switch.unknown_default:
            lines = code.get(place.file, "").split("\n")[: place.line][-2:]
            # In Verilog, `full_case` asks synthesis for just this, and clears no `<=` register.
            (warned if _QUALIFIER.search(" ".join(lines)) else noted).add(place)
        elif not (switch.covered or switch.has_default):
            warned.add(place)
    effect = "assigns 0 for the values it leaves out, where a simulator keeps the earlier value"
    advice = "write a `default` to say where an upset state leads"

    def said(what: str, places: set[Location]) -> list[str]:
        listed = first_names(
            [str(place) for place in sorted(places, key=lambda p: (p.file, p.line or 0))]
        )
        return [f"{what} {effect}; {advice}: {listed}"] * bool(places)

    return said("a `unique`, `priority` or `full_case` case", warned), said("A `full_case`", noted)


def _switches(processes: str) -> Iterator[_CaseStatement]:
    nested: list[_CaseStatement] = []
    attributes, in_added_default = "", False
    for line in map(str.strip, processes.split("\n")):
        word, _, rest = line.partition(" ")
        if word == "attribute":
            attributes += f"{line}\n"
            continue
        if word == "switch":
            source = _SOURCE.search(attributes)
            place = Location(source[1], int(source[2]) or None) if source else None
            marks = (f"\\{mark} " in attributes for mark in ("keep", "full_case"))
            nested.append(_CaseStatement(place, *marks))
        elif word == "case" and not rest:
            nested[-1].has_default = True
        elif word == "end" and nested:
            yield nested.pop()
        elif in_added_default and _ASSIGNS_UNKNOWN.match(line.partition("  #")[0]):
            nested[-1].unknown_default = True
        if word != "assign":
            in_added_default = line == "case" and "\\src " not in attributes
        attributes = ""


def misread_expressions(code: Mapping[str, str], *, by_slang: bool) -> Iterator[str]:
    for file, text in code.items():
        start = 0
        for module in text.split("endmodule"):
            for offset, cause in _misread(module, by_slang):
                yield f"{Location(file, text.count(chr(10), 0, start + offset) + 1)}: {cause}"
            start += len(module) + len("endmodule")


def _misread(module: str, by_slang: bool) -> Iterator[tuple[int, str]]:
    declares = cache(partial(_declares, module))
    for found in _WILD_SELECTOR.finditer(module):
        yield found.start(), "a wildcard in the selector of a case is no wildcard here"
    for found in _WORD_WRITE.finditer(module):
        memory, index = found.groups()
        signed = index is None or declares(r"signed|byte(?!\s+unsigned)", index)
        if signed and declares(_TYPE, memory, array=True):
            cause = f"a negative index may write a word of {memory!r}"
            yield found.start(1), f"{cause}, where a simulator writes none; make it unsigned"
    if by_slang:
        return
    for found in _POWER_OF_MINUS_TWO.finditer(module):
        yield found.start(), "this base of `**` is -2, but is read as 2"
    for found in _DOWNWARD_WRITE.finditer(module):
        vector, index = found.groups()
        if declares(f"reg|wire|logic|{_DIRECTION}", index):
            cause = f"if this `-:` reaches below the end of {vector!r}, no bit is written"
            yield found.start(1), f"{cause}, where a simulator writes those in range; use `+:`"


def _declares(module: str, keyword: str, name: str, *, array: bool = False) -> bool:
    """Whether a name follows a keyword in a declaration, and is no constant or loop counter."""
    if re.search(rf"\b(?:parameter|localparam|for\s*\()[^;)]*?\b{name}\s*=", module):
        return False
    earlier = rf"(?:(?!(?:{_DIRECTION})\b)\w+\s*(?:{_INDEX}\s*)*(?:=[^,;]*)?,\s*)*"
    kind = rf"\b(?:{keyword})\b\s*(?:{_INDEX}\s*)*"
    return bool(re.search(rf"{kind}{earlier}\b{name}\b" + r"\s*\[" * array, module))
