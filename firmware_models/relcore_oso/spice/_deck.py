"""Writes a circuit, with any faults in it, as a deck for ngspice."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator import Fault, Form
from relcore_oso.spice._circuits import CIRCUITS, SpicePart

OPEN_OHMS, SHORT_OHMS = "1e12", "1"

# The terminals of each fault, by their place among a part's nodes: one that opens, two that short.
_TRANSISTOR: dict[str, tuple[int, ...]] = {
    "open": (0,),
    "base_open": (1,),
    "emitter_open": (2,),
    "be_short": (1, 2),
    "short": (0, 2),
    "cb_short": (0, 1),
}
_TWO_TERMINALS: dict[str, tuple[int, ...]] = {"open": (0,), "short": (0, 1)}

_MODELS = """\
.model npn npn(bf=100 is=1e-14)
.model pnp pnp(bf=100 is=1e-14)
.model diode d(is=1e-14)
* Keeps a node that a fault has cut off from floating.
.options rshunt=1e12
"""


def writers() -> dict[str, Callable[..., str]]:
    found: dict[str, Callable[..., str]] = {}
    for name, build in CIRCUITS.items():
        found[name] = partial(_deck, name)
        found[name].__doc__ = build(Form.QUAD).title
    return found


def _deck(circuit: str, faults: Iterable[Fault | str], form: Form) -> str:
    built = CIRCUITS[circuit](form)
    parts = {part.name: part for part in built.parts}
    failed: dict[str, list[str]] = {name: [] for name in parts}
    for fault in faults:
        name, _, mode = (piece.strip() for piece in str(fault).lower().partition(":"))
        if name not in parts:
            raise RelcoreError(unknown("part", name, parts))
        if mode not in (modes := _modes(parts[name])):
            raise RelcoreError(f"{name}: {unknown('mode', mode, modes)}")
        failed[name] += [mode] * (mode not in failed[name])
    listed = " ".join(f"{name}:{mode}" for name, modes in failed.items() for mode in modes)
    lines = [
        f"{built.title}; form: {form}; faults: {listed or 'none'}",
        "* A reconstruction from the text of NASA CR-71255, whose figures are lost.",
        f"* Parts: {' '.join(parts)}",
        f"* A transistor fails as {', '.join(_TRANSISTOR)}; any other part as open or short.",
        *(line for name, part in parts.items() for line in _elements(part, failed[name])),
    ]
    control = f".control\n{built.measurements}quit\n.endc\n"
    return "\n".join([*lines, f"{built.bench}{_MODELS}{control}.end\n"])


def _modes(part: SpicePart) -> dict[str, tuple[int, ...]]:
    return _TRANSISTOR if part.letter == "q" else _TWO_TERMINALS


def _elements(part: SpicePart, modes: Iterable[str]) -> Iterator[str]:
    name, nodes = part.name.replace(".", "_"), list(part.nodes)
    for mode in modes:
        terminals = _modes(part)[mode]
        if len(terminals) == 1:
            (place,) = terminals
            nodes[place] = f"{name}_{mode}"
            yield f"rfault_{name}_{mode} {part.nodes[place]} {nodes[place]} {OPEN_OHMS}"
        else:
            ends = " ".join(part.nodes[place] for place in terminals)
            yield f"rfault_{name}_{mode} {ends} {SHORT_OHMS}"
    element = name if name.startswith(part.letter) else f"{part.letter}_{name}"
    yield f"{element} {' '.join(nodes)} {part.value}"
