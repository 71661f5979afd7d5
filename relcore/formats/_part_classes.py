"""The classes of parts, and the technologies and pins that a description names."""

import functools
import re

from relcore.formats._sheet import heading_key

UNKNOWN = "unknown"
MECHANICAL = "mechanical"
"""Holes, test points, fiducials and hardware: counted, but given no rate."""
_CLASS_SPELLINGS = {
    "resistor": "res r",
    "capacitor": "cap c",
    "inductor": "coil choke ind l",
    "transformer": "",
    "diode": "d",
    "led": "",
    "transistor": "q",
    "ic": "integratedcircuit microcircuit u",
    "crystal": "xtal",
    "connector": "conn",
    "relay": "",
    "switch": "switches",
    "fuse": "",
    "filter": "",
    "battery": "batteries",
    "sensor": "",
    "module": "",
    MECHANICAL: "hardware hole testpoint",
}
CLASSES = tuple(_CLASS_SPELLINGS)
_CLASS_NAMES = {
    spelling + plural: name
    for name, others in _CLASS_SPELLINGS.items()
    for spelling in (name, *others.split())
    for plural in ("", "s")
}


def _words(pattern: str) -> re.Pattern[str]:
    """Whole words, where an underscore or a digit also ends one."""
    return re.compile(rf"(?<![a-z])(?=[a-z])(?:{pattern})(?:e?s)?(?![a-z])")


_TRAITS = {
    "ceramic": r"ceramic|cer|mlcc|x[5-8][rs]|c0g|np0",
    "tantalum": r"tantalum|tant",
    "electrolytic": r"electrolytic|elec|alum|aluminium|aluminum|elko",
    "mica": r"mica",
    "plastic": r"mylar|polyester|polypropylene|paper|cap\w*\W+film|film\W+cap\w*",
    "film": r"(?:metal|thin|thick).?film",
    "variable": r"variable|potentiometer|pot|trimmer|trimpot",
    "wire wound": r"wire.?wound",
    "zener": r"zener|tvs",
    "schottky": r"schottky",
    "varactor": r"varactor|varicap",
    "germanium": r"germanium",
    "field effect": r"mosfet|j?fet|[np]mos|field.effect|[np][ -]?ch(?:annel)?",
    "bipolar": r"bipolar|bjt|npn|pnp",
    "amplifier": r"op.?amp|operational.amplifier",
    "processor": r"mcu|microcontroller|(?:micro)?processor(?! superv)",
    "memory": r"memory(?! isolation)|flash|eeprom|[sfmd]ram",
    "fpga": r"fpga",
    "regulator": r"regulator|ldo",
    "oscillator": r"oscillator|[tov]cxo",
    "ferrite": r"ferrite|bead",
    "latching": r"latching",
}
# Without groups, which would make the search several times slower.
_TRAIT = _words("|".join(_TRAITS.values()))

_PINS = re.compile(
    r"(?<![\d.])(\d{1,3})[ -]?(?:pins?|pos(?:itions?)?|ways?|contacts?|ckts?)(?![a-z\d])|"
    # `40P` and `46PS`, but not the pitch in `1x04_P2.54` or `SOIC127P600`.
    r"(?<![a-z\d.])(\d{1,3})ps?(?![a-z\d])|"
    r"(?<![a-z\d])(?:d[a-e]|d.?sub|micro.?d|mdm)[ _-]?(9|15|21|25|31|37|50|51)(?![\d.])"
)
_GRID = re.compile(
    r"(?<![\d.])(?:(0?[1-4])(?:[x*]| x )(\d{1,2})|(\d{1,2})[x*]([12]))(?![\d.]| ?mm)"
)
_KNOWN_PINS = {
    24: _words(r"usb.?(?:type.?)?c"),
    9: _words(r"micro.?sd"),
    5: _words(r"usb"),
    2: _words(r"sma|smp|mmcx|u\.?fl|bnc|coaxial"),
}


def class_named(text: str) -> str | None:
    """The class that `text` names, in the singular or the plural."""
    return _CLASS_NAMES.get(heading_key(text))


@functools.lru_cache(maxsize=4096)
def traits(words: str) -> frozenset[str]:
    """The technologies that some words name, to match a row with a part type of a rate table."""
    return frozenset(map(_trait, _TRAIT.findall(words)))


@functools.lru_cache(maxsize=1024)
def _trait(word: str) -> str:
    return next(name for name, pattern in _TRAITS.items() if _words(pattern).fullmatch(word))


def pins(words: str) -> int | None:
    """A connector's contacts, where its description gives them away."""
    counts = [int(match[match.lastindex or 0]) for match in _PINS.finditer(words)]
    for match in _GRID.finditer(words):
        counts.append(int(match[1] or match[3]) * int(match[2] or match[4]))
    return max(counts, default=0) or next(
        (count for count, kind in _KNOWN_PINS.items() if kind.search(words)), None
    )
