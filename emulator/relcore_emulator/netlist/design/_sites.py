"""Lists the transistors of a design."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relcore import Table
from relcore.toolkit import Cell
from relcore_emulator.netlist.circuit._netlist import Switch, matching
from relcore_emulator.netlist.circuit._switches import Form
from relcore_emulator.netlist.design._load import DesignSource, load_design


@dataclass(frozen=True)
class Sites:
    switches: Sequence[Switch]
    summarised: bool

    def as_json(self) -> dict[str, Any]:
        return {"sites": [site for switch in self.switches for site in switch.sites]}

    def as_tables(self) -> list[Table]:
        total = f"{sum(switch.form.transistors for switch in self.switches)} transistors"
        rows: list[list[Cell]]
        if not self.summarised:
            rows = [[site, s.form.value] for s in self.switches for site in s.sites]
            return [Table("Sites", ["site", "switch"], rows, [total])]
        sections: dict[str, Counter[bool]] = {}
        for switch in self.switches:
            section = ".".join(switch.name.split(".")[:2])
            sections.setdefault(section, Counter())[switch.form is Form.SINGLE] += 1
        rows = [[name, count[False], count[True]] for name, count in sections.items()]
        hint = f"{total}. To see their names, add --match '{rows[0][0]}*'." if rows else total
        return [Table("Sections", ["section", "quads", "single transistors"], rows, [hint])]


def sites(design: DesignSource = None, *, match: str | None = None) -> Sites:
    """The fault sites of the switches that match a pattern such as `A.clock*`, or of all."""
    switches = load_design(design).netlist.switches
    if match is None:
        return Sites(switches, summarised=True)
    named = {switch.name: switch for switch in switches}
    return Sites([named[name] for name in matching(match, named, "switch")], summarised=False)
