"""The ground's end of the two ports. Every operation has one deadline."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress

from relcore import RelcoreError
from relcore_emulator.instrument._child import emulator_process
from relcore_emulator.instrument._reception import Reception, synchronised
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design, Trial
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ground_port import TICK, GroundPort
from relcore_emulator.ports._ports import Ports, wait
from relcore_emulator.telemetry._codes import CODES, code_name

BURST = 4096
"""The most bytes of commands that are sent without waiting for an answer."""
BACKLOG = 512
"""The most of them that follow a step, during which a device can only store them."""

_RETRY = 1.0
_MAX_REPLY = 2**18
_CHECK = "SYST:ERR?"


class Link:
    """Drives a telemeter, emulated or real, in STEP mode. `connect` makes one."""

    def __init__(self, design: Design, telemetry: GroundPort, control: GroundPort) -> None:
        self.design = design
        self.identity = ""
        self._telemetry, self._control = telemetry, control
        self._heard = b""
        self._received = bytearray()
        self._code = "NRZL"
        self._tap: Callable[[bytes], object] = len
        """Is shown the telemetry as it comes."""

    def send(self, *commands: str) -> None:
        """Send SCPI commands that have no reply, and raise an error if one is refused."""
        self.play(commands, 0)

    def query(self, command: str) -> str:
        self._write(command)
        return self._reply(command)

    def reset(self) -> None:
        self.send("*RST")
        self._code = "NRZL"

    def select(self, unit: str) -> None:
        self.send(f"UNIT:SEL {self.design.unit(unit)}")

    def line_codes(self) -> list[str]:
        """NRZL, and BIPL if the device has that too. A device need not know the command."""
        has_another = self._knows("OUTP:CODE BIPL")
        self.reset()
        return ["NRZL", "BIPL"] if has_another else ["NRZL"]

    def set_code(self, code: str) -> None:
        if code_name(code) != self._code:
            self.send(f"OUTP:CODE {code_name(code)}")
        self._code = code_name(code)

    def set_inputs(self, digital: Sequence[int] = (), volts: Sequence[float] = ()) -> None:
        """Set the digital channels and the analog inputs, each from number 1 on."""
        self.send(*_inputs(enumerate(digital, 1), enumerate(volts, 1)))

    def apply(self, trial: Trial) -> None:
        """Set the inputs of a trial."""
        volts = [counts * self.design.frame.volts_per_count for counts in trial.analog]
        self.set_inputs(trial.digital, volts)

    def inject(self, faults: Iterable[Fault | str]) -> None:
        self.send(*self._injections(faults))

    def clear(self) -> None:
        self.send("FAUL:CLE")

    def step(self, frames: int) -> bytes:
        """Let so many frames' worth of bits pass, and return the telemetry as it came."""
        return self.play([f"RUN:STEP {frames}"], frames * self.design.frame.bits)

    def play(self, commands: Iterable[str], bits: int) -> bytes:
        """Send commands without replies, whose steps add up to `bits`, and return the telemetry.

        They go in as few round trips as a small device can take.
        """
        size = bits * CODES[self._code]().symbols_per_bit // 8
        seconds = max(bits / self.design.frame.bit_rate, self._telemetry.seconds_for(size))
        allowance = _ground_port.PATIENCE + 2 * seconds
        for burst in _bursts(commands):
            self._write(*burst, _CHECK)
            deadline = time.monotonic() + allowance
            reply = self._reply(_CHECK, deadline)
            if not no_error(reply):
                self._empty_errors()
                refused = self._refused(burst)
                if bits:
                    self.received(TICK)
                raise self._control.error(f"the device refused {refused}: {reply[:300]!a}")
        last = time.monotonic()
        deadline = last + allowance
        while len(self._received) < size:
            if self._listen():
                last = time.monotonic()
            if len(self._received) < size and time.monotonic() > min(
                deadline, last + _ground_port.PATIENCE
            ):
                came = len(self._received)
                raise self._telemetry.error(f"only {came} of {size} bytes of telemetry came")
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def run(self, trial: Trial, faults: Iterable[Fault | str] = (), unit: str = "A") -> Reception:
        """From reset, apply faults and a trial's inputs, and decode what the unit then sends."""
        frame, unit = self.design.frame, self.design.unit(unit)
        commands = ["*RST", *([f"UNIT:SEL {unit}"] if unit != self.design.units[0] else [])]
        commands += self._injections(faults)
        commands += _inputs(
            ((n, value) for n, value in enumerate(trial.digital, 1) if value),
            ((n, c * frame.volts_per_count) for n, c in enumerate(trial.analog, 1) if c),
        )
        self._code = "NRZL"
        self._received.clear()
        data = self.play([*commands, f"RUN:STEP {trial.frames}"], trial.frames * frame.bits)
        return Reception(frame, trial, *synchronised(data, self.design.layout))

    def delivers(self, objective: str, faults: Iterable[Fault | str] = (), unit: str = "A") -> bool:
        """Whether the unit, with these faults, passes every trial of the objective."""
        faults = list(faults)
        return all(self.run(trial, faults, unit).passed for trial in self.design.trials(objective))

    def received(self, seconds: float = 0.0) -> bytes:
        """The telemetry that no step has returned, after listening for so many seconds more."""
        deadline = time.monotonic() + seconds
        self._listen(0)
        while (left := deadline - time.monotonic()) > 0:
            self._listen(min(left, TICK))
        data = bytes(self._received)
        self._received.clear()
        return data

    def _injections(self, faults: Iterable[Fault | str]) -> list[str]:
        return [f'FAUL:INJ "{site}",{mode}' for site, mode in self.design.netlist.checked(faults)]

    def _take_over(self) -> str:
        """Stop the stream and empty both ports of the past. Returns the mode that it was in."""
        self._greet("ABOR")
        # A device need not know ABORt or RUN:MODE?, so the reply to *OPC? marks the end.
        self._write("RUN:MODE?", "RUN:MODE STEP", "*RST", "*OPC?")
        mode, deadline = "REAL", time.monotonic() + _ground_port.PATIENCE
        while (line := self._line(deadline)) != "1":
            if line is None:
                raise self._control.error(f"no answer to *OPC? within {_ground_port.PATIENCE:g} s")
            mode = line if line.upper().startswith(("REAL", "FAST", "STEP")) else mode
        while self.received(TICK):
            if time.monotonic() > deadline:
                raise self._telemetry.error("data keeps coming after RUN:MODE STEP")
        self._empty_errors()
        return mode

    def _greet(self, *first: str) -> None:
        # Asked again and again, since a board may be slow to start.
        deadline = time.monotonic() + _ground_port.PATIENCE
        while (now := time.monotonic()) < deadline:
            self._write("", *first, "*IDN?")
            while (line := self._line(min(deadline, now + _RETRY))) is not None:
                if line.count(",") == 3 and line.isprintable() and line.isascii():
                    self.identity = line
                    return
        raise self._control.error(
            f"no answer to *IDN? within {_ground_port.PATIENCE:g} s; "
            "is this the control port, and is it on?"
        )

    def _knows(self, command: str) -> bool:
        """Send an optional command, and say whether it was accepted. Any reply is passed over."""
        self._write(command)
        reply = self.query(_CHECK)
        if command.endswith("?") and not re.match(r"-\d+\s*(,|$)", reply):
            reply = self._reply(_CHECK)
        return no_error(reply)

    def _refused(self, burst: Sequence[str]) -> str:
        """Which of some commands it was. They are sent again, each by itself."""
        culprits = (command for command in burst if len(burst) == 1 or not self._knows(command))
        return next((f"the command {command[:200]!a}" for command in culprits), "a command")

    def _empty_errors(self) -> None:
        deadline = time.monotonic() + _ground_port.PATIENCE
        while not no_error(self.query(_CHECK)):
            if time.monotonic() > deadline:
                raise self._control.error("the error queue never empties")

    def _write(self, *lines: str) -> None:
        self._control.write("".join(f"{line}\n" for line in lines).encode("ascii", "replace"))

    def _reply(self, command: str, deadline: float = 0.0) -> str:
        """The next line. Until `deadline`, telemetry shows that the device is still at work."""
        while True:
            before = len(self._received), len(self._heard)
            if (line := self._line(time.monotonic() + self._control.patience)) is not None:
                return line
            working = len(self._received) > before[0] and time.monotonic() < deadline
            # A long reply on a slow line comes at the line's full rate.
            answering = (
                self._control.seconds_for(len(self._heard) - before[1]) > _ground_port.PATIENCE / 2
            )
            if not (working or answering):
                raise self._control.error(
                    f"no answer to {command} within {_ground_port.PATIENCE:g} s"
                )

    def _line(self, deadline: float) -> str | None:
        while time.monotonic() < deadline:
            line, end, rest = self._heard.partition(b"\n")
            if end:
                self._heard = rest
                return line.decode("ascii", "replace").strip()
            self._listen()
        return None

    def _listen(self, seconds: float = TICK) -> bool:
        """Take in what comes on either port. True if that included telemetry."""
        wait(seconds, [self._telemetry.waitables(), self._control.waitables()], [])
        if piece := self._telemetry.read(0):
            self._received += piece
            self._tap(piece)
        self._heard = self._heard[-_MAX_REPLY:] + self._control.read(0)
        return bool(piece)


def no_error(reply: str) -> bool:
    return reply.lstrip("+").partition(",")[0].strip() == "0"


def _inputs(digital: Iterable[tuple[int, int]], volts: Iterable[tuple[int, float]]) -> list[str]:
    return [
        *(f"INP:DIG {channel},{value}" for channel, value in digital),
        *(f"INP:ANAL {channel},{value:.6g}" for channel, value in volts),
    ]


def _bursts(commands: Iterable[str]) -> Iterator[list[str]]:
    burst: list[str] = []
    room = BURST - len(_CHECK) - 1
    for command in commands:
        if burst and len(command) >= room:
            yield burst
            burst, room = [], BURST - len(_CHECK) - 1
        burst.append(command)
        room -= len(command) + 1
        if "RUN:" in command.upper():
            room = min(room, BACKLOG - len(_CHECK) - 1)
    if burst:
        yield burst


@contextmanager
def opened(design: Design, telemetry: str | None, control: str | None) -> Iterator[Link]:
    """A link on which nothing has been said yet."""
    if (telemetry is None) != (control is None) or (control is not None and telemetry == control):
        raise RelcoreError("name both ports, one for telemetry and another for control, or neither")
    with ExitStack() as stack:
        if telemetry is None or control is None:
            ports = stack.enter_context(emulator_process(design))
        else:
            ports = Ports(telemetry, control)
        ends = [
            stack.enter_context(closing(GroundPort(name, restarts=control is not None)))
            for name in ports
        ]
        for end in ends:
            end.await_boot()
        link = Link(design, *ends)
        yield link


@contextmanager
def connect(
    design: DesignSource = None, *, telemetry: str | None = None, control: str | None = None
) -> Iterator[Link]:
    """A link to the device on these ports or, with none, to an emulator started for the block.

    The device is reset first. Afterwards it is reset again, and put back in its run mode.
    """
    with opened(load_design(design), telemetry, control) as link:
        mode = link._take_over()
        try:
            yield link
        except BaseException:
            with suppress(RelcoreError):  # the port may be what failed, so wait for no answer
                link._write("", "ABOR", "*RST", f"RUN:MODE {mode}")
            raise
        link.reset()
        link._knows(f"RUN:MODE {mode}")  # a device need have no mode but STEP
