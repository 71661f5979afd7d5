"""What the keys do."""

import itertools
import random
import time
from contextlib import suppress

from relcore import RelcoreError
from relcore_emulator.cli.monitor._station import Station
from relcore_emulator.instrument._client import Link
from relcore_emulator.netlist.circuit._switches import MODES, Fault, Form
from relcore_emulator.telemetry._codes import CODES

_POLL_SECONDS = 1.0
_ERASE = ("\x7f", "\b")


class Operator:
    """Commands a device in real time, and keeps what it last said of itself."""

    def __init__(self, link: Link, station: Station) -> None:
        self.link, self._station = link, station
        self.unit = link.design.units[0]
        self.faults: list[Fault] = []
        self.dropped: str | None = None
        self.typed: str | None = None
        """The fault that is being typed, if one is."""
        self.message = ""
        queries = ("UNIT:SEL?", "OUTP:CODE?", "FAUL:ACT?", "SYST:DROP?")
        self._queries = [query for query in queries if link._knows(query)]
        self._polled = 0.0
        self.keys = {"i": "inject", "f": "fault", "x": "fail switch", "c": "clear", "u": "unit"}
        self.keys |= {"o": "code"} if "OUTP:CODE?" in self._queries else {}
        self.keys |= {"s": "slip"} if link._knows("LINK:SLIP 0,0") else {}

    def poll(self) -> None:
        """Someone else may be commanding the device too, so ask it where it can say."""
        if time.monotonic() - self._polled < _POLL_SECONDS:
            return
        said = {query: self.link.query(query).strip('"') for query in self._queries}
        self._polled = time.monotonic()
        self.unit = said.get("UNIT:SEL?", self.unit)
        self.dropped = said["SYST:DROP?"].partition(",")[0] if "SYST:DROP?" in said else None
        if "FAUL:ACT?" in said:
            with suppress(RelcoreError):
                self.faults = self.link.design.netlist.checked(said["FAUL:ACT?"].split())
        if (code := said.get("OUTP:CODE?", "")) in CODES and code != self._station.code:
            self._station.tune(code)

    def press(self, key: str) -> None:
        self.message = ""
        try:
            if self.typed is None:
                self._command(key.lower())
            else:
                self._type(key, self.typed)
        except RelcoreError as error:
            self.message = error.cause

    def _command(self, key: str) -> None:
        link, units = self.link, self.link.design.units
        if key == "i":
            self.typed = ""
        elif key == "f":
            self._inject(self._random_fault(whole=False))
        elif key == "x":
            self._inject(self._random_fault(whole=True))
        elif key == "c":
            link.clear()
            self.faults = []
        elif key == "u" or key.upper() in units:
            following = units[(units.index(self.unit) + 1) % len(units)]
            link.select(unit := following if key == "u" else key.upper())
            self.unit = unit
        elif key == "o":
            codes = list(CODES)
            link.set_code(code := codes[(codes.index(self._station.code) + 1) % len(codes)])
            self._station.tune(code)
        elif key == "s":
            link.send("LINK:SLIP 0,-1")

    def _type(self, key: str, typed: str) -> None:
        if key in ("\r", "\n"):
            self._inject(self.link.design.netlist.checked(typed.split()))
            self.typed = None
        elif key == "\x1b":
            self.typed = None
        elif key in _ERASE:
            self.typed = typed[:-1]
        elif key == "\t":
            self.typed = self._completed(typed)
        elif key.isprintable():
            self.typed = typed + key

    def _completed(self, typed: str) -> str:
        before, space, word = typed.rpartition(" ")
        sites = self.link.design.netlist.sites
        fits = [text for s in sites for mode in MODES if (text := f"{s}:{mode}").startswith(word)]
        shared = itertools.takewhile(lambda c: len(set(c)) == 1, zip(*fits, strict=False))
        common = "".join(column[0] for column in shared) or word
        start = max(common.rfind("."), common.rfind(":")) + 1
        choices = dict.fromkeys(fit[start:].replace(":", ".").split(".")[0] for fit in fits)
        self.message = " ".join(choices) if len(fits) > 1 else "" if fits else "no such site"
        return before + space + common

    def _random_fault(self, whole: bool) -> list[Fault]:
        """One transistor of the powered unit, or enough of them to fail their switch."""
        switches = self.link.design.netlist.switches
        switch = random.choice([s for s in switches if s.unit == self.unit] or switches)
        mode = random.choice(("open", "short"))
        if not whole or switch.form is Form.SINGLE:
            return [Fault(random.choice(switch.sites), mode)]
        return [Fault(site, mode) for site in switch.sites[:: 2 if mode == "open" else 1][:2]]

    def _inject(self, faults: list[Fault]) -> None:
        self.link.inject(faults)
        self.faults = [Fault(*fault) for fault in dict([*self.faults, *faults]).items()]
