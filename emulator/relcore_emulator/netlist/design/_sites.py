"""Lists the transistors of a design."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from relcore import Table
from relcore_emulator._results import TableCell
from relcore_emulator.netlist.circuit._netlist import Switch, matching
from relcore_emulator.netlist.circuit._switches import Form
from relcore_emulator.netlist.design._load import DesignSource, load_design


@dataclass(frozen=True)
class Sites:
    switches: Sequence[Switch]
    summarised: bool
    sources: Mapping[str, str] = field(default_factory=dict)
    """For each cell that was read from a file, its file and line."""

    def as_json(self) -> dict[str, Any]:
        cells = {site: switch.cell for switch in self.switches for site in switch.sites}
        sources = {site: self.sources[c] for site, c in cells.items() if c in self.sources}
        return {"sites": list(cells)} | ({"sources": sources} if sources else {})

    def as_tables(self) -> list[Table]:
        total = f"{sum(switch.form.transistors for switch in self.switches)} transistors"
        rows: list[list[TableCell]]
        if not self.summarised:
            rows = [[site, s.form.value] for s in self.switches for site in s.sites]
            if not self.sources:
                return [Table("Sites", ["site", "switch"], rows, [total])]
            places = [self.sources.get(s.cell) for s in self.switches for _ in s.sites]
            rows = [[*row, place] for row, place in zip(rows, places, strict=True)]
            return [Table("Sites", ["site", "switch", "source"], rows, [total])]
        sections: dict[str, Counter[bool]] = {}
        for switch in self.switches:
            section = ".".join(switch.name.split(".")[:2])
            sections.setdefault(section, Counter())[switch.form is Form.SINGLE] += 1
        rows = [[name, count[False], count[True]] for name, count in sections.items()]
        hint = f"{total}. To see their names, add --match '{rows[0][0]}*'." if rows else total
        return [Table("Sections", ["section", "quads", "single transistors"], rows, [hint])]


def sites(design: DesignSource = None, *, match: str | None = None) -> Sites:
    """The fault sites of the switches that match a pattern such as `A.clock*`, or of all."""
    design = load_design(design)
    switches = design.netlist.switches
    sources = {s.cell: str(place) for s in switches if (place := design.place(s.cell))}
    if match is None:
        return Sites(switches, True, sources)
    named = {switch.name: switch for switch in switches}
    return Sites([named[name] for name in matching(match, named, "switch")], False, sources)
