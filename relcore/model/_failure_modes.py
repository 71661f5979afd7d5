"""How each kind of electronic part fails: the published shares of its modes."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path

from relcore.model._lines import LineItem

FAILS = "fails"
SOURCE = (
    "Parts' failure modes are shared out by MIL-HDBK-338B table 7.8-1, as model-transcribed "
    "figures; check them against the handbook before contractual use."
)

_KINDS: Mapping[str, Mapping[str, str]] = {
    "capacitor": {
        "capacitor, tantalum electrolytic": r"_clr\b|\bwet\b",
        "capacitor, tantalum": r"_c[sw]r\b|tantal",
        "capacitor, aluminium electrolytic": r"_c[eu]\b|electrolytic|alumin",
        "capacitor, mica or glass": r"_c[my]\b|\bmica\b|\bglass\b",
        "capacitor, plastic": r"_c(?:fr|z)\b|plastic|\bfilm\b",
        "capacitor, ceramic": "",
    },
    "resistor": {
        "resistor, variable": r"_rjr\b|variable|potentiometer|trimm",
        "resistor, network": r"_rz\b|network|array",
        "resistor, wirewound": r"_r[bwe]r\b|wire.?wound",
        "resistor, composition": r"_rcr\b|composition",
        "resistor, film": "",
    },
    "diode": {
        "diode, zener reference": r"reference",
        "diode, zener regulator": r"zener",
        "diode, rectifier": r"rectifier|schottky|fast_recovery",
        "diode, small signal": r"diode_switching|small.signal",
        "diode, general": "",
    },
    "transistor": {
        "transistor, GaAs FET": r"gaas",
        "transistor, FET": r"fet\b|field effect|[np].?mos\b|[np].channel",
        "transistor, RF": r"\brf\b",
        "transistor, bipolar": "",
    },
    "ic": {
        "IC, MOS memory": r"ram_mos|rom_mos|memory|\b(?:[sdfm]|sd)ram\b|eeprom|\bnand flash",
        "IC, interface": r"transceiver|\brs.?(?:232|422|485)|\blvds\b",
        "IC, linear": r"linear|regulator|\bldo\b|amplifier|op.?amp|comparator",
        "IC, digital bipolar": r"_bipolar",
        "IC, digital MOS": "",
    },
    "switch": {
        "switch, thermal": r"therm",
        "circuit breaker": r"breaker",
        "switch, pushbutton": r"push|button|tact",
        "switch, toggle": "",
    },
    "sensor": {"optical sensor": r"photo|optical"},
    "battery": {"battery, lithium": r"lithium|\bli.?(?:ion|po)"},
    "module": {"power supply": r"power supply|dc.?dc", "hybrid": r"hybrid"},
    "inductor": {"coil": ""},
    "transformer": {"transformer": ""},
    "led": {"LED": ""},
    "relay": {"relay": ""},
    "fuse": {"fuse": ""},
    "connector": {"connector or connection": ""},
}
"""By class, the table's rows with the words that point to each. The last may be a default."""
_BOARD = {"printed wiring assembly": r"^board_", "connector or connection": r"^connection_"}


@functools.cache
def _table() -> dict[str, dict[str, float]]:
    import csv

    text = (Path(__file__).parent / "data" / "failure-modes.csv").read_text(encoding="utf-8")
    printed: dict[str, dict[str, float]] = {}
    for row in csv.DictReader(text.splitlines()[1:]):
        printed.setdefault(row["part"], {})[row["mode"]] = float(row["share"])
    # One kind's shares add up to 1.01 as printed.
    return {
        kind: {mode: share / sum(modes.values()) for mode, share in modes.items()}
        for kind, modes in printed.items()
    }


def modes_of(line: LineItem) -> tuple[str, Mapping[str, float]]:
    """The row of the table that a line is taken for, and its modes. A part that the table does
    not have just `fails`."""
    technology = line.facts.get("technology") or ()
    words = [technology] if isinstance(technology, str) else sorted(technology)
    known = " ".join([str(line.facts.get("part_type") or ""), *words])
    kind = _kind(str(line.facts.get("class")), known.casefold(), line.description.casefold())
    return kind, _table()[kind] if kind else {FAILS: 1.0}


@functools.lru_cache(maxsize=4096)
def _kind(part_class: str, known: str, description: str) -> str:
    kinds = _KINDS.get(part_class, _BOARD)
    for text in (known, description):
        for kind, words in kinds.items():
            if words and re.search(words, text):
                return kind
    return next((kind for kind, words in kinds.items() if not words), "")
