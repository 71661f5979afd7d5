"""A bill's columns of temperature, quality, and applied and rated stress."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from relcore._errors import RelcoreError
from relcore.formats._numbers import decimal_mark, split_number
from relcore.formats._sheet import Row, heading_key
from relcore.model._formula import parse_quantity
from relcore.model._units import ZERO_CELSIUS, Temperature, TemperatureRise

_UNITS = {"voltage": "v", "power": "w", "current": "a", "gate_voltage": "v"}
_RATIOS = [(kind, unit, f"{kind}_stress") for kind, unit in _UNITS.items()]
_HEADINGS = {
    "quality": "quality qualitylevel",
    "temperature": "temperature temp parttemperature junctiontemperature",
    "temperature_rise": "temperaturerise temprise",
    "rated_temperature": "ratedtemperature",
    **{f"applied_{kind}": f"applied{kind} {kind}applied" for kind in _UNITS},
    **{f"rated_{kind}": f"rated{kind} {kind}rating {kind}rated" for kind in _UNITS},
    **{f"{kind}_stress": f"{kind}stress {kind}ratio" for kind in _UNITS},
}
_ROLES = {heading_key(key): role for role, keys in _HEADINGS.items() for key in keys.split()}
_UNIT_IN_HEADING = re.compile(
    r"(.*?)(?:\s*[(\[](.*)[)\]]|[\s,_/]+(?:in )?([°º]? ?[CK]|deg ?C|[mkµu]?[VWA]|%))", re.IGNORECASE
)
_MEANT_AS_STRESS = re.compile(r"(?i)applied|(?<!no )(?<!frequency.)(?<!junction.)stress")
_MAYBE_A_CONDITION = re.compile(
    r"(?:operating|actual|ambient|case|hotspot|board)(?:voltage|power|current|temp(?:erature)?)|"
    r"(?:power)?dissipat\w*|t[jac]|junctiontemp|screening(?:level)?"
)
_BLANK = re.compile(r"[-\u2013\u2014~?]*|n/?a|tb[dc]", re.IGNORECASE)
_RANGE = re.compile(r"\d.{0,6}(?:~|\.\.|\bto\b|[-\u2013/\u2026])\s*\+?\d")
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?)(?:/([1-9]\d*))?\s*(.*)")
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_V_AS_POINT = re.compile(r"(\d+)[vV](\d)")
_MAY_BE_GROUPED = re.compile(r"([-+]?)([1-9]\d{0,2}[.,' \u2019]\d{3}(?!\d).*)")
# No part takes a megawatt, so MW is mW in capitals.
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "u": 1e-6, "μ": 1e-6}
_ELECTRICAL = re.compile(r"([mkuμ]?)(?:(v)(?:olts?|dc)?|(w)(?:atts?)?|(a)(?:mps?)?)")
_IN_TEXT = {
    "capacitor": (
        "voltage",
        re.compile(
            r"(?<![a-z\d.])(?<!\d,)(\d{1,2}v\d|(?:\d,\d|\d+(?:\.\d+)?) ?k?v)(?: ?dc)?(?![a-z\d])"
        ),
    ),
    "resistor": (
        "power",
        # Only the fractions in which resistors are sold: 47/2W is 47 ohms.
        re.compile(r"(?<![a-z\d.,])((?:1/\d+|2/[35]|3/[458]|3/10|\d*\.?\d+) ?m?w)(?![a-z\d])"),
    ),
}


class _Column(NamedTuple):
    role: str
    place: int
    heading: str
    unit: str


class Stresses:
    """Reads them from the rows under one header."""

    def __init__(self, header: Sequence[str], rows: Sequence[Row], separator: str) -> None:
        self._rows, self._separator = rows, separator
        self._marks: dict[int, str] = {}
        self.columns: list[_Column] = []
        self.unread: list[str] = []
        """What to say of headings that look like one of these, and are not read."""
        self.passed_over: list[str] = []
        """The same, where a heading may as well be a distributor's."""
        for index, cell in enumerate(header):
            match = _UNIT_IN_HEADING.fullmatch(unicodedata.normalize("NFKC", cell))
            name, unit = (match[1], match[2] or match[3] or "") if match else (cell, "")
            if role := _ROLES.get(heading_key(name)):
                if first := next((c for c in self.columns if c.role == role), None):
                    self.unread.append(f"the column {cell!r} is not read, but {first.heading!r}")
                else:
                    self.columns.append(_Column(role, index, cell, unit.strip()))
            elif _MEANT_AS_STRESS.search(cell):
                self.unread.append(
                    f"the column {cell!r} is not read as a stress, as 'Applied voltage (V)' is"
                )
            elif _MAYBE_A_CONDITION.fullmatch(heading_key(name)):
                self.passed_over.append(
                    f"the column {cell!r} is not read; a rate follows 'Temperature', "
                    f"'Applied voltage', 'Applied power', 'Applied current' and 'Quality'"
                )
        self._electrical = [k for k in _UNITS if any(k in each.role for each in self.columns)]
        roles = {each.role for each in self.columns}
        self.only_checked = [*roles & {"rated_temperature"}]
        """What is read only to find a part past its rating. Rules read these columns themselves."""
        if "gate_voltage" in self._electrical:
            self.only_checked += [
                "applied_gate_voltage",
                "rated_gate_voltage",
                "gate_voltage_stress",
            ]

    def read(self, row: Row, part_class: str, text: str) -> tuple[dict[str, Any], list[str]]:
        """The fields of a `ListedPart`, and what is wrong with any cell."""
        found: dict[str, Any] = {}
        faults: dict[str, str] = {}
        for role, index, heading, unit in self.columns:
            if (cell := row(index)) and not _BLANK.fullmatch(cell):
                try:
                    if role != "quality" and (grouped := _MAY_BE_GROUPED.fullmatch(cell)):
                        cell = grouped[1] + self._ungrouped(grouped[2], index)
                    if (value := _value(role, cell, unit)) is not None:
                        found[role] = value
                except RelcoreError as error:
                    faults[role] = f"{heading}: {error.cause}"
        if part_class in _IN_TEXT:
            kind, pattern = _IN_TEXT[part_class]
            if f"rated_{kind}" not in found and f"rated_{kind}" not in faults:
                ratings = {_value(f"rated_{kind}", each, "") for each in pattern.findall(text)}
                if len(ratings) == 1 and all(ratings):
                    found[f"rated_{kind}"] = ratings.pop()
        faults.pop("rated_temperature", None)
        for kind in self._electrical if found or faults else ():
            applied, rated = found.get(f"applied_{kind}"), found.get(f"rated_{kind}")
            if applied is None:
                faults.pop(f"rated_{kind}", None)  # a distributor's column, which nothing uses
            elif rated == 0:
                faults[kind] = f"the rated {kind} is 0"
            elif rated is not None:
                stress = float(f"{applied / rated:.12g}")  # 2.1 V of 3 V is 0.7, not a hair over
                if abs(found.setdefault(f"{kind}_stress", stress) - stress) > 0.01:
                    faults[kind] = (
                        f"the {kind} stress is not the applied over the rated, {stress:.3g}"
                    )
        return found, list(faults.values())

    def _ungrouped(self, text: str, column: int) -> str:
        """What 1.000 means follows from the rest of its column."""
        if column not in self._marks:
            self._marks[column] = decimal_mark([row(column).lstrip("-") for row in self._rows])
        number, unit = split_number(text, self._marks[column], self._separator, "a number")
        return f"{number!r} {unit}".rstrip()

    def holds_ranges(self, rows: Sequence[Row]) -> Row | None:
        """The first row whose temperature is a range, and so a rating and not a condition."""
        index = next((c.place for c in self.columns if c.role == "temperature"), None)
        return None if index is None else next((r for r in rows if _RANGE.search(r(index))), None)


def overstress(found: dict[str, Any]) -> str | None:
    if "rated_temperature" in found and found.get("temperature", 0) > found["rated_temperature"]:
        own, most = (found[x] - ZERO_CELSIUS for x in ("temperature", "rated_temperature"))
        return f"the temperature, {own:g} C, is above the rating of {most:g} C"
    for kind, unit, key in _RATIOS:
        if (stress := found.get(key, 0)) > 1:
            name = kind.replace("_", " ")
            if {f"applied_{kind}", f"rated_{kind}"} <= found.keys():
                applied, rated = (
                    f"{found[f'{x}_{kind}']:g} {unit.upper()}" for x in ("applied", "rated")
                )
                return f"the applied {name}, {applied}, is above the rating of {rated}"
            hint = f"; a percentage is written {stress:g} %" if 5 <= stress <= 100 else ""
            return f"the {name} stress, {stress:g}, is above the rating of 1{hint}"
    return None


@functools.lru_cache(maxsize=4096)
def _value(role: str, cell: str, heading_unit: str) -> Any:
    if role == "quality":
        return cell
    if "temperature" not in role and _PLAIN.fullmatch(cell):
        return _electrical(role, float(cell), heading_unit, cell)
    if role.endswith("temperature") and _RANGE.search(cell):
        return None
    match = _NUMBER.fullmatch(
        f"{volts[1]}.{volts[2]} V" if (volts := _V_AS_POINT.fullmatch(cell)) else cell
    )
    if not match:
        raise RelcoreError(f"expected a number and its unit, not {cell[:40]!r}")
    digits, below, unit = match[1], match[2], match[3] or heading_unit
    number = float(digits.replace(",", ".")) / int(below or 1)
    if "temperature" in role:
        if not unit:
            raise RelcoreError(f"the temperature {cell} has no unit; write {cell} C or {cell} K")
        kind = TemperatureRise if role == "temperature_rise" else Temperature
        return parse_quantity(f"{number!r} {unit.replace(' ', '')}", kind, "it")
    return _electrical(role, number, unit, cell)


def _electrical(role: str, number: float, unit: str, cell: str) -> float:
    if number < 0 and "voltage" not in role:
        raise RelcoreError(f"{cell[:40]!r} is negative")
    if role.endswith("_stress"):
        if unit not in ("", "%"):
            raise RelcoreError(f"a stress is a ratio or a percentage, not {cell[:40]!r}")
        return abs(number) / (100 if unit else 1)
    wanted = _UNITS[role.partition("_")[2]]
    found = _ELECTRICAL.fullmatch(unit.casefold().replace(" ", ""))
    if not found or found[found.lastindex or 0] != wanted:
        given = f"is not in {wanted.upper()}" if unit else "has no unit"
        raise RelcoreError(f"{cell[:40]!r} {given}; write it as in 2.5 {wanted.upper()}")
    return abs(number) * _PREFIXES[found[1]]
