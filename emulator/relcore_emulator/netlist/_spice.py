"""SPICE decks of the circuits that plugins offer."""

from collections.abc import Iterable

from relcore import RelcoreError
from relcore.toolkit import provided, unknown
from relcore_emulator.netlist.circuit._switches import Fault, Form


def spice_deck(circuit: str, faults: Iterable[Fault | str] = (), *, form: str = "quad") -> str:
    """The text of a deck that prints its own measurements under `ngspice -b`.

    `relcore plugins` lists the circuits, and `form` is `quad`, `tied` or `single`. A fault is
    PART:MODE; the deck lists its parts and their modes.
    """
    if circuit not in (circuits := provided("circuits")):
        raise RelcoreError(unknown("circuit", circuit, circuits))
    write = circuits[circuit]
    if form not in list(Form):
        raise RelcoreError(unknown("form", form, Form))
    deck = write(faults, Form(form)) if callable(write) else None
    if not isinstance(deck, str):
        raise RelcoreError(f"the plugin's circuit {circuit!r} must be a function that returns text")
    return deck
