"""Which outputs are judged, which are alarms, and which are voted off the chip."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relcore import RelcoreError
from relcore_emulator.netlist.circuit._netlist import Cell, Kind, matching
from relcore_emulator.netlist.importers._imported import ENABLE, ModulePort

Names = str | Iterable[str]
"""Ports, bits or patterns, each text holding one or several with commas between."""


def listed(names: Names) -> list[str]:
    texts = [names] if isinstance(names, str) else names
    return [name.strip() for text in texts for name in text.split(",") if name.strip()]


class JudgedPorts(NamedTuple):
    observed: tuple[ModulePort, ...]
    alarms: tuple[ModulePort, ...]
    voters: tuple[Cell, ...]
    """They stand for whatever reads the ports, and so cannot fail."""


def observation(
    outputs: Sequence[ModulePort], observe: Names, alarm: Names, votes: Sequence[Names]
) -> JudgedPorts:
    ports = {port.name: port for port in outputs}
    whole = [name for name in ports if not name.endswith(ENABLE)]

    def chosen(names: Names) -> list[str]:
        return list(
            dict.fromkeys(n for part in listed(names) for n in matching(part, whole, "output"))
        )

    def with_enables(names: Iterable[str]) -> list[ModulePort]:
        return [ports[n] for name in names for n in (name, name + ENABLE) if n in ports]

    alarms, named, groups = chosen(alarm), chosen(observe), [chosen(vote) for vote in votes]
    voted = [name for group in groups for name in group]
    for name in (name for name in alarms if name in named):
        raise RelcoreError(f"{name!r} cannot be both observed and an alarm")
    for name in (name for name in voted if name in alarms or voted.count(name) > 1):
        raise RelcoreError(f"{name!r} is in a vote, and so cannot be an alarm or in another")
    observed = with_enables(n for n in named or whole if n not in alarms and n not in voted)
    voters: list[Cell] = []
    for group in groups:
        if len(group) not in (3, 5, 7):
            raise RelcoreError(f"a vote takes 3, 5 or 7 ports, not {', '.join(group) or 'none'}")
        copies = [[net for port in with_enables([name]) for net in port.nets] for name in group]
        if len({len(nets) for nets in copies}) > 1:
            raise RelcoreError(f"the ports {', '.join(group)} differ in width, and cannot be voted")
        name, nets = f"vote({','.join(group)})", []
        for place, bits in enumerate(zip(*copies, strict=True)):
            most = itertools.combinations(bits, len(group) // 2 + 1)
            terms = [Cell(f"{name}~{place}~{n}", Kind.AND, some) for n, some in enumerate(most)]
            voters += [*terms, Cell(f"{name}~{place}", Kind.OR, tuple(t.name for t in terms))]
            nets.append(voters[-1].name)
        observed.append(ModulePort(name, tuple(nets)))
    if not observed:
        raise RelcoreError("every output is an alarm, which leaves none to observe")
    return JudgedPorts(tuple(observed), tuple(with_enables(alarms)), tuple(voters))
