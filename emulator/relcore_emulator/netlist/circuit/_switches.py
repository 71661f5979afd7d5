"""Transistor faults, and what they make of the switch that the transistors form."""

from collections.abc import Iterable, Sequence
from enum import IntEnum, StrEnum

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.target._faults import Fault as Fault

MODES = ("open", "short", "cb_short")


class Form(StrEnum):
    """What a switch is made of. In a quad, q1 and q2 are one leg, and q3 and q4 the other."""

    SINGLE = "single"
    QUAD = "quad"
    TIED = "tied"
    """A quad with the midpoints of its legs joined."""

    @property
    def transistors(self) -> int:
        return 1 if self is Form.SINGLE else 4


class State(IntEnum):
    WORKING = 0
    OPEN = 1
    SHORT = 2


def parse_faults(faults: Iterable[Fault | str]) -> list[Fault]:
    """Faults from their text, each once. Whether a site exists is for a netlist to say."""
    modes: dict[str, str] = {}
    for fault in faults:
        site, _, mode = (piece.strip() for piece in str(fault).rpartition(":"))
        if not site:
            raise RelcoreError(f"expected SITE:MODE, with one of {', '.join(MODES)}, not {fault!r}")
        if mode.lower() not in MODES:
            raise RelcoreError(unknown("mode", mode, MODES))
        if modes.setdefault(site, mode.lower()) != mode.lower():
            raise RelcoreError(f"{site} cannot fail both as {modes[site]} and as {mode}")
    return [Fault(site, mode) for site, mode in modes.items()]


def switch_state(form: Form, modes: Sequence[str | None]) -> State:
    """The state of a switch, given the mode of each transistor, or None for a sound one.

    A collector-base short can neither conduct well nor block. A whole switch that can do
    neither counts as shorted.
    """
    on = [mode in (None, "short") for mode in modes]
    off = [mode in (None, "open") for mode in modes]
    if form is Form.SINGLE:
        conducts, blocks = on[0], off[0]
    elif form is Form.QUAD:
        conducts = (on[0] and on[1]) or (on[2] and on[3])
        blocks = (off[0] or off[1]) and (off[2] or off[3])
    else:
        conducts = (on[0] or on[2]) and (on[1] or on[3])
        blocks = (off[0] and off[2]) or (off[1] and off[3])
    if not blocks:
        return State.SHORT
    return State.WORKING if conducts else State.OPEN


def state_table(form: Form) -> list[State]:
    """`switch_state` for every byte that holds two bits a transistor: 0, or 1 + its mode."""
    spelt = (None, *MODES)
    return [
        switch_state(form, [spelt[byte >> 2 * place & 3] for place in range(form.transistors)])
        for byte in range(256)
    ]
