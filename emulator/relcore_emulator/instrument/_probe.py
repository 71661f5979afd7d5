"""Tests a device against the commands that the ground relies on, and says what is wrong."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from relcore import RelcoreError
from relcore_emulator._errors import PortLost
from relcore_emulator.instrument._client import BURST, Link, no_error, opened
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design, Trial
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.target._findings import Finding, Probing
from relcore_emulator.telemetry._codes import CODES, unpacked
from relcore_emulator.telemetry._synchroniser import Synchroniser

_QUIET = 0.3
_SWITCHES_TRIED = 3
_RATE_SECONDS = 2.0
_RATE_TOLERANCE = 0.1


def probe(
    design: DesignSource = None, *, telemetry: str | None = None, control: str | None = None
) -> Probing:
    """Test the device on these ports, which should be running `design`, or a new emulator."""
    design = load_design(design)
    with opened(design, telemetry, control) as link:
        findings = _Probe(link).run()
    return Probing(link.identity, findings)


class _Absent(RelcoreError):
    pass


def _expect(condition: object, cause: str) -> None:
    if not condition:
        raise RelcoreError(cause)


class _Probe:
    def __init__(self, link: Link) -> None:
        self._link, self._design = link, link.design
        self._mode = "REAL"

    def run(self) -> list[Finding]:
        self._link._greet("ABOR")  # a silent port is an error, not a finding
        basic = {"stop and reset": self._take_over, "error queue": self._errors}
        basic["step"] = self._step
        required = {
            "commands in a burst": self._burst,
            "inputs": self._inputs,
            "units": self._units,
            "faults": self._faults,
            "reset": self._reset,
            "junk": self._junk,
        }
        optional = {
            "real time": self._real_time,
            "site list": self._sites,
            "clear faults": lambda: self._mend(lambda faults: ["FAUL:CLE"]),
            "release a fault": lambda: self._mend(lambda fs: [f"FAUL:REL {f.site}" for f in fs]),
            "step by bits": self._bits,
            "line codes": self._codes,
        }
        findings: list[Finding] = []
        for name, check in (basic | required | optional).items():
            blocker = next((f for f in findings if f.check in basic and f.result != "ok"), None)
            outcome = ("skipped", f"needs {blocker.check!r}") if blocker else self._try(check)
            findings.append(Finding(name, name not in optional, *outcome))
        with suppress(RelcoreError):
            self._link._write("", "*RST", f"RUN:MODE {self._mode}")
        return findings

    def _try(self, check: Callable[[], None]) -> tuple[str, str]:
        try:
            check()
        except PortLost:
            raise
        except RelcoreError as error:
            if check != self._take_over:
                with suppress(RelcoreError):
                    self._link._take_over()
            return "absent" if isinstance(error, _Absent) else "failed", error.cause
        return "ok", ""

    def _take_over(self) -> None:
        self._mode = self._link._take_over()

    def _errors(self) -> None:
        self._link._write("NO:SUCH:COMMAND")
        reply = self._link.query("SYST:ERR?")
        _expect(not no_error(reply), f"after an unknown command SYST:ERR? said {reply[:60]!a}")
        _expect(no_error(self._link.query("SYST:ERR?")), "reading an error does not remove it")

    def _step(self) -> None:
        link, frame = self._link, self._design.frame
        link.send("*RST", "RUN:STEP 2")
        _expect((reply := link.query("*OPC?")) == "1", f"*OPC? said {reply[:60]!a}, not 1")
        data = link.received(_QUIET)
        _expect(
            len(data) == 2 * frame.words,
            f"RUN:STEP 2 sent {len(data)} bytes by the time of *OPC?, not {2 * frame.words}",
        )
        _expect(data.startswith(frame.sync), self._why_no_sync(data))

    def _why_no_sync(self, data: bytes) -> str:
        frame = self._design.frame
        if bytes(int(f"{byte:08b}"[::-1], 2) for byte in data).startswith(frame.sync):
            return "bytes are packed with the least significant bit first"
        synchroniser = Synchroniser(frame.layout(), polarity="auto")
        if frames := synchroniser.feed(unpacked(2 * data)):
            if synchroniser.inverted:
                return "the line is inverted"
            return f"after *RST the first frame starts at bit {frames[0].bit}, not at 0"
        return f"a frame starts with {data[: len(frame.sync)].hex(' ')}, not {frame.sync.hex(' ')}"

    def _burst(self) -> None:
        command = f"UNIT:SEL {self._design.units[0]}"
        count = BURST // (len(command) + 1) - 1
        try:
            self._link.send(*[command] * count)
        except RelcoreError as error:
            raise RelcoreError(f"{count} times {command}, back to back: {error.cause}") from None

    def _inputs(self) -> None:
        for trial in self._design.survey:
            self._compare(trial, self._design.units[0])

    def _units(self) -> None:
        for unit in self._design.units[1:]:
            self._compare(self._design.survey[0], unit)
        if len(self._design.units) > 1:
            first, spare, *_ = self._design.units
            for faults in _telling_faults(self._design, first, spared=spare)[:1]:
                _expect(
                    self._link.delivers(next(iter(self._design.objectives)), faults, spare),
                    f"unit {spare} does not take over from {first} after {_spelt(faults)}",
                )

    def _compare(self, trial: Trial, unit: str) -> None:
        reception = self._link.run(trial, (), unit)
        came = len(reception.frames)
        _expect(came == trial.frames, f"unit {unit} sent {came} of {trial.frames} frames")
        for index, frame in enumerate(reception.frames):
            limits = zip(frame.words, trial.low[index], trial.high[index], strict=True)
            for (kind, n), (word, low, high) in zip(
                self._design.frame.channels(index), limits, strict=True
            ):
                _expect(
                    low <= word <= high,
                    f"in frame {index + 1} of unit {unit}, {kind} {n} reads {word}, not {low}",
                )

    def _faults(self) -> None:
        design, unit = self._design, self._design.units[0]
        objective = next(iter(design.objectives))
        for faults in _telling_faults(design, unit):
            met = self._link.delivers(objective, faults, unit)
            _expect(not met, f"{_spelt(faults)} should spoil the telemetry, and does not")
            if len(faults) > 1:
                met = self._link.delivers(objective, faults[:1], unit)
                _expect(met, f"{faults[0]} alone should be masked by its quad, and is not")
        self._link._write('FAUL:INJ "no.such.site",open')
        _expect(not no_error(self._link.query("SYST:ERR?")), "an unknown site is not refused")

    def _from_reset(self, *commands: str) -> bytes:
        return self._link.play(["*RST", *commands, "RUN:STEP 2"], 2 * self._design.frame.bits)

    def _reset(self) -> None:
        link, design = self._link, self._design
        expected = _healthy(design, 2)
        link.apply(design.survey[0])
        link.inject(
            fault for faults in _telling_faults(design, design.units[0]) for fault in faults
        )
        link.step(1)
        _expect(self._from_reset() == expected, "faults, inputs or flip-flops outlast *RST")

    def _junk(self) -> None:
        self._link._control.write(bytes(range(128, 256)) + b"\n" + b"x" * 5000 + b"\n")
        reply = self._link.query("*IDN?")
        _expect(reply == self._link.identity, f"after binary junk, *IDN? said {reply[:60]!a}")
        self._link._empty_errors()

    def _offers(self, command: str) -> None:
        if not self._link._knows(command):
            raise _Absent(f"{command} is refused")

    def _real_time(self) -> None:
        link, rate = self._link, self._design.frame.bit_rate
        link.reset()
        self._offers("RUN:MODE REAL")
        link.received(_QUIET)
        start = time.monotonic()
        measured = 8 * len(link.received(_RATE_SECONDS)) / (time.monotonic() - start)
        link._take_over()
        close = abs(measured / rate - 1) <= _RATE_TOLERANCE
        _expect(close, f"it sends {measured:.0f} bit/s, not {rate:g}")

    def _sites(self) -> None:
        sites = self._design.netlist.sites
        self._offers("FAUL:COUN?")
        count = self._link.query("FAUL:COUN?")
        _expect(count == str(len(sites)), f"it has {count[:20]!a} sites, the design {len(sites)}")
        for number in (1, len(sites)):
            name = self._link.query(f"FAUL:SITE? {number}").strip('"')
            _expect(name in sites, f"its site {name[:80]!a} is not in the design")

    def _mend(self, commands: Callable[[list[Fault]], list[str]]) -> None:
        for faults in _telling_faults(self._design, self._design.units[0])[:1]:
            self._offers(commands(faults)[0])
            data = self._from_reset(*self._link._injections(faults), *commands(faults))
            _expect(data == _healthy(self._design, 2), f"{_spelt(faults)} still acts")

    def _bits(self) -> None:
        self._offers("RUN:BITS 0")
        bits = 2 * self._design.frame.bits
        data = self._link.play(["*RST", "RUN:BITS 13", f"RUN:BITS {bits - 13}"], bits)
        _expect(data == _healthy(self._design, 2), "steps of bits do not add up to whole frames")

    def _codes(self) -> None:
        link, expected, refused = self._link, _healthy(self._design, 2), []
        for code in CODES:
            link.reset()
            try:
                link.set_code(code)
            except RelcoreError:
                refused.append(code)
                continue
            bits = CODES[code]().decode(unpacked(link.step(2)))
            _expect((bits == unpacked(expected)).all(), f"{code} does not decode to the frames")
        link.reset()
        if refused:
            raise _Absent(f"OUTP:CODE refuses {', '.join(refused)}")


def _healthy(design: Design, frames: int) -> bytes:
    return np.packbits(design.start().symbols(frames * design.frame.bits, "NRZL")).tobytes()


def _telling_faults(design: Design, unit: str, spared: str | None = None) -> list[list[Fault]]:
    """A few opened switches, each of which costs the unit its first objective in simulation."""
    objective = next(iter(design.objectives))
    sets = [[Fault(site, "open") for site in s.sites[::2]] for s in design.netlist.switches[:2000]]
    telling = ~design.survives(sets, objective, unit=unit)
    if spared is not None:
        telling &= design.survives(sets, objective, unit=spared)
    found = [faults for faults, tells in zip(sets, telling, strict=True) if tells]
    return found[:: len(found) // _SWITCHES_TRIED + 1]


def _spelt(faults: Sequence[Fault]) -> str:
    return " with ".join(map(str, faults))
