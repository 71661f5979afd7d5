"""The hardware and its flight software, advanced one tick at a time."""

import struct
from collections.abc import Collection
from dataclasses import dataclass, field

BUGS = {
    "shared-supply": "string B is wired to the supply of string A",
    "forgets-bank": "a string boots on memory bank 1, and moves only when it sees that fail",
    "spare-unpowered": "the switch-over never closes the relay of string B",
    "timer-kicks": "a timer interrupt kicks the watchdog, even while the software hangs",
    "radio-unwatched": "a dead radio does not make a string stand down",
    "trusts-gyro": "the voter compares each gyro with gyro 1",
    "shared-fuse": "gyros 2 and 3 are on one fuse",
}
PARTS = {
    "WDT": ("fails",),
    **{f"{part}_{string}": ("fails",) for part in ("PSU", "TX") for string in "AB"},
    **{f"CPU_{string}": ("dies", "hangs") for string in "AB"},
    **{f"MEM_{bank}": ("fails",) for bank in (1, 2)},
    **{f"GYRO_{number}": ("fails",) for number in (1, 2, 3)},
}
APID = 100
SAFE, NOMINAL = 0, 1

_WATCHDOG_TICKS = 3
_BOOT_TICKS = 2
_SPIN = 120
"""The spacecraft's true rate, in a gyro's counts."""


@dataclass
class Software:
    """What one string holds in its own memory."""

    booting: int = _BOOT_TICKS
    bank: int = 1
    last_errors: set[int] | None = None
    stored: int = 0
    rate: int | None = None


@dataclass
class Computer:
    bugs: Collection[str] = ()
    failed: dict[str, str] = field(default_factory=dict)
    selected: str = "A"
    since_kick: int = 0
    software: Software = field(default_factory=lambda: Software(booting=0))
    packets: int = 0

    def tick(self) -> None:
        if self._runs():
            self._step(self.software)
        self.since_kick = 0 if self._kicks() else self.since_kick + 1
        if self.since_kick > _WATCHDOG_TICKS and self.selected == "A":
            self.selected, self.since_kick, self.software = "B", 0, Software()

    def _has_power(self) -> bool:
        supply = "A" if "shared-supply" in self.bugs else self.selected
        relay_open = self.selected == "B" and "spare-unpowered" in self.bugs
        return not (relay_open or {f"PSU_{supply}", f"PSU_{self.selected}"} & self.failed.keys())

    def _runs(self) -> bool:
        """A failed watchdog holds both strings in reset."""
        return self._has_power() and not {"WDT", f"CPU_{self.selected}"} & self.failed.keys()

    def _kicks(self) -> bool:
        if self._has_power() and self.failed.get(f"CPU_{self.selected}") == "hangs":
            return "timer-kicks" in self.bugs
        return self._runs() and (self._transmits() or "radio-unwatched" in self.bugs)

    def _transmits(self) -> bool:
        return f"TX_{self.selected}" not in self.failed

    def _step(self, software: Software) -> None:
        if software.booting:
            software.booting -= 1
            return
        errors = {bank for bank in (1, 2) if f"MEM_{bank}" in self.failed}
        noticed = errors
        if "forgets-bank" in self.bugs:
            noticed = set() if software.last_errors is None else errors - software.last_errors
        if software.bank in noticed:
            software.bank = 2
        software.last_errors = errors
        software.rate = self._vote([self._gyro(number) for number in (1, 2, 3)])

    def _gyro(self, number: int) -> int:
        """Each fails to a reading of its own."""
        fused = (2, 3) if number > 1 and "shared-fuse" in self.bugs else (number,)
        return -1000 * number if any(f"GYRO_{n}" in self.failed for n in fused) else _SPIN

    def _vote(self, readings: list[int]) -> int | None:
        candidates = readings[:1] if "trusts-gyro" in self.bugs else readings
        return next((rate for rate in candidates if readings.count(rate) > 1), None)

    def packet(self) -> bytes:
        """Housekeeping, as a CCSDS space packet. With no string at work it is the power board's
        beacon, and with no supply at all there is none."""
        if {"PSU_A", "PSU_B"} <= self.failed.keys():
            return b""
        software = self.software
        works = self._runs() and not software.booting and self._transmits()
        if works and f"MEM_{software.bank}" not in self.failed:
            software.stored += 1
        self.packets += 1
        body = struct.pack(
            ">BBHHh",
            NOMINAL if works else SAFE,
            "AB".index(self.selected) + 1 if self._has_power() else 0,
            7400 if self._has_power() else 0,
            software.stored % 2**16,
            software.rate if works and software.rate is not None else 0,
        )
        return struct.pack(">HHH", APID, 0xC000 | self.packets % 2**14, len(body) - 1) + body
