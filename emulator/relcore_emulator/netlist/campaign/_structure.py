"""Where a design's redundancy is likeliest to give way, from its netlist alone."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import combinations, product

from relcore import RelcoreError
from relcore_emulator.netlist.circuit._netlist import Switch, matching
from relcore_emulator.netlist.circuit._switches import MODES, Fault, Form, State, switch_state
from relcore_emulator.netlist.design._design import Design

Way = tuple[tuple[int, str], ...]
"""Faults within one switch: the place of each transistor, and its mode."""

RELATIONS = ("anywhere", "twin", "cell", "wired", "shared", "switch")

_COPY = re.compile(r"~\d")


@cache
def breaking_ways(form: Form) -> Mapping[Way, State]:
    """The smallest sets of faults that fail a switch, and the state in which each leaves it."""
    places = range(form.transistors)
    for size in range(1, form.transistors + 1):
        ways = (
            tuple(zip(chosen, modes, strict=True))
            for modes in product(MODES, repeat=size)
            for chosen in combinations(places, size)
        )
        states = {way: switch_state(form, [dict(way).get(n) for n in places]) for way in ways}
        if found := {way: state for way, state in states.items() if state is not State.WORKING}:
            return found
    raise AssertionError(f"nothing can fail a {form}")


def faults_of(switch: Switch, way: Way) -> list[Fault]:
    return [Fault(switch.sites[place], mode) for place, mode in way]


def chosen_switches(design: Design, match: str, waive: Iterable[str]) -> list[Switch]:
    """The switches that fit `match` and none of `waive`. A pattern that fits none is an error."""
    names = [switch.name for switch in design.netlist.switches]
    kept = set(matching(match, names, "switch"))
    for pattern in [waive] if isinstance(waive, str) else waive:
        kept.difference_update(matching(pattern, names, "switch"))
    if not kept:
        raise RelcoreError("every switch is waived, which leaves nothing to claim")
    return [switch for switch in design.netlist.switches if switch.name in kept]


class Structure:
    """For each switch, the others that might have to fail with it."""

    def __init__(self, design: Design, switches: Sequence[Switch]) -> None:
        self.switches = switches
        self._in_cell: dict[str, list[Switch]] = defaultdict(list)
        self._alike: dict[str, list[Switch]] = defaultdict(list)
        for switch in switches:
            self._in_cell[switch.cell].append(switch)
            self._alike[self._role(switch)].append(switch)
        self._wires: dict[str, list[str]] = defaultdict(list)
        crossing = set()
        for cell in design.netlist.cells:
            for net in cell.inputs:
                self._wires[cell.name].append(net)
                self._wires[net].append(cell.name)
                if _unit(cell.name) in design.units and _unit(net) != _unit(cell.name):
                    crossing.add(net)
        self._shared = [s for s in switches if s.cell in crossing] or [
            s for s in switches if s.unit not in design.units
        ]

    def related(self, relation: str, switch: Switch | None) -> Sequence[Switch]:
        """The switches in one of the `RELATIONS` to this one; all of them, if there is none."""
        found: Sequence[Switch] = ()
        if relation == "shared":
            found = self._shared
        elif switch is not None and relation == "switch":
            found = [switch]
        elif switch is not None and relation == "twin":
            found = [other for other in self._alike[self._role(switch)] if other != switch]
        elif switch is not None and relation == "cell":
            found = [other for other in self._in_cell[switch.cell] if other != switch]
        elif switch is not None and relation == "wired":
            found = [other for cell in self._wires[switch.cell] for other in self._in_cell[cell]]
        return found or self.switches

    @staticmethod
    def _role(switch: Switch) -> str:
        """Its name without its unit, or its number among voted copies."""
        return _COPY.sub("", switch.name.partition(".")[2])


def _unit(name: str) -> str:
    return name.partition(".")[0]
