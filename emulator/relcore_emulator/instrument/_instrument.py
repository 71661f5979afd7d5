"""The commands of the control port, and the telemetry that they ask for."""

import importlib.metadata
import math
import re
from collections import deque

import numpy as np

from relcore import RelcoreError
from relcore_emulator.instrument._scpi import (
    Commands,
    ScpiError,
    integer,
    keyword,
    number,
    short_form,
)
from relcore_emulator.instrument._status import MASTER_SUMMARY, StandardEvent, StatusRegisters
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.telemetry._channel import Channel
from relcore_emulator.telemetry._codes import CODES, code_name

REALTIME, FAST, STEP = RUN_MODES = ("REALtime", "FAST", "STEP")
MAX_LINE = 4096
MAX_STEP = 1_000_000
MAX_BITS = 1_000_000_000

_MAX_BUFFERED = 2**20
_MAX_QUEUED = 2**16
_BITS_AT_ONCE = 2**14
_END_OF_LINE = ""
_ABORT = re.compile(r":?ABORT?", re.IGNORECASE)

commands = Commands()


class Instrument:
    """Takes bytes from the control port, and fills `replies` and `stepped`. It never blocks."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.source = design.start()
        self.mode = REALTIME
        self.status = StatusRegisters()
        self.replies = bytearray()
        self.stepped = bytearray()
        """Telemetry that RUN:STEP made and the port has yet to take."""
        self.dropped_telemetry = self.dropped_control = 0
        self._sites = list(design.netlist.sites)
        self._partial = b""
        self._queue: deque[str | ScpiError] = deque()
        self._answers: list[str] = []
        self._owed_bits = 0
        self._completing = False
        self.reset()

    @property
    def wants_input(self) -> bool:
        return len(self._queue) < _MAX_QUEUED

    def receive(self, data: bytes) -> None:
        *lines, partial = re.split(rb"[\r\n]", self._partial + data)
        self._partial = partial[: MAX_LINE + 1]
        self.dropped_control += len(partial) - len(self._partial)
        for line in filter(None, lines):
            if len(line) > MAX_LINE:
                self._refuse(line, ScpiError(-363, f"a line is limited to {MAX_LINE} bytes"))
            elif re.search(rb"[^\t -~]", line):
                self._refuse(line, ScpiError(-101))
            else:
                listed = commands.split(line.decode())
                in_turn = [command for command in listed if not _ABORT.fullmatch(command)]
                if in_turn != listed:
                    self._abort()
                self._queue += [*in_turn, _END_OF_LINE]

    def drop_replies(self) -> None:
        self.dropped_control += len(self.replies)
        self.replies.clear()

    def _refuse(self, line: bytes, error: ScpiError) -> None:
        self.dropped_control += len(line)
        self._queue.append(error)

    def _abort(self) -> None:
        """Acts out of turn, since what it ends may be waiting for a reader that has gone."""
        self.dropped_telemetry += len(self.stepped)
        self.stepped.clear()
        self.drop_replies()
        self._queue.clear()
        self._answers.clear()
        self._owed_bits = 0

    def work(self) -> bool:
        """Carry out some commands. True if more could be done without waiting for a port."""
        for _ in range(1000):
            if self._owed_bits:
                if len(self.stepped) > _MAX_BUFFERED:
                    return False
                bits = min(self._owed_bits, _BITS_AT_ONCE)
                self.stepped += self.telemetry(bits)
                self._owed_bits -= bits
                return True
            self._completing &= bool(self.stepped)
            if self._completing or not self._queue or len(self.replies) > _MAX_BUFFERED:
                return False
            self._carry_out(self._queue.popleft())
        return True

    def telemetry(self, bits: int) -> bytes:
        """Let so many bit times pass, and return the bytes that they complete."""
        if self.code in self.source.codes:
            symbols = self.source.symbols(bits, self.code)
        else:
            symbols = self._encoder.encode(self.source.symbols(bits, "NRZL"))
        return self._channel.carry(symbols)

    def _carry_out(self, command: str | ScpiError) -> None:
        if isinstance(command, ScpiError):
            self.status.report(command)
        elif command != _END_OF_LINE:
            try:
                answer = commands.run(self, command)
                self._answers += [] if answer is None else [answer]
            except ScpiError as error:
                self.status.report(error)
            except RelcoreError as error:
                self.status.report(ScpiError(-224, error.cause))
        elif self._answers:
            self.replies += ";".join(self._answers).encode("ascii", "replace") + b"\n"
            self._answers.clear()

    @commands.add("*IDN?")
    def identity(self) -> str:
        name = re.sub(r"[^\w.+-]", "_", self.design.name)
        return f"relcore,{name} emulator,0,{importlib.metadata.version('relcore')}"

    @commands.add("*RST")
    def reset(self) -> None:
        self.source.reset()
        self._channel = Channel()
        self.unit = self.design.units[0]
        self.set_code("NRZL")

    @commands.add("*CLS")
    def clear_status(self) -> None:
        self.status.clear()
        self.dropped_telemetry = self.dropped_control = 0

    @commands.add("*WAI")
    def wait(self) -> None:
        """Nothing later is carried out or answered until the port has taken the telemetry."""
        self._completing = True

    @commands.add("*OPC?")
    def complete(self) -> str:
        self.wait()
        return "1"

    @commands.add("*OPC")
    def flag_completion(self) -> None:
        self.wait()
        self.status.events |= StandardEvent.OPERATION_COMPLETE

    @commands.add("*ESR?")
    def events(self) -> str:
        return str(self.status.take_events())

    @commands.add("*ESE")
    def set_event_mask(self, mask: str) -> None:
        self.status.event_mask = _register(mask)

    @commands.add("*ESE?")
    def get_event_mask(self) -> str:
        return str(self.status.event_mask)

    @commands.add("*SRE")
    def set_service_mask(self, mask: str) -> None:
        self.status.service_mask = _register(mask) & ~MASTER_SUMMARY

    @commands.add("*SRE?")
    def get_service_mask(self) -> str:
        return str(self.status.service_mask)

    @commands.add("*STB?")
    def status_byte(self) -> str:
        return str(self.status.status_byte(message_waiting=bool(self._answers or self.replies)))

    @commands.add("*TST?")
    def self_test(self) -> str:
        """0 if a fresh copy of the design passes its first trial. The running one is untouched."""
        source, trial = self.design.start(), self.design.survey[0]
        for channel, value in enumerate(trial.digital, 1):
            source.set_digital(channel, value)
        for channel, counts in enumerate(trial.analog, 1):
            source.set_analog(channel, counts)
        bits = source.symbols(trial.frames * self.design.frame.bits, "NRZL")
        words = np.packbits(bits).reshape(trial.low.shape)
        return "0" if ((trial.low <= words) & (words <= trial.high)).all() else "1"

    @commands.add("SYSTem:ERRor?")
    @commands.add("SYSTem:ERRor:NEXT?")
    def next_error(self) -> str:
        return self.status.next_error()

    @commands.add("SYSTem:DROPped?")
    def dropped(self) -> str:
        return f"{self.dropped_telemetry},{self.dropped_control}"

    @commands.add("RUN:MODE")
    def set_mode(self, mode: str) -> None:
        self.mode = keyword(mode, RUN_MODES)

    @commands.add("RUN:MODE?")
    def get_mode(self) -> str:
        return short_form(self.mode)

    @commands.add("RUN:STEP")
    def step(self, frames: str) -> None:
        self._owe(integer(frames, 0, MAX_STEP) * self.design.frame.bits)

    @commands.add("RUN:BITS")
    def step_bits(self, bits: str) -> None:
        self._owe(integer(bits, 0, MAX_BITS))

    def _owe(self, bits: int) -> None:
        if self.mode != STEP:
            raise ScpiError(-221, "a step needs RUN:MODE STEP")
        self._owed_bits = bits

    @commands.add("UNIT:SELect")
    def select(self, unit: str) -> None:
        self.unit = self.design.unit(unit)
        self.source.select(self.unit)

    @commands.add("UNIT:SELect?")
    def get_unit(self) -> str:
        return self.unit

    @commands.add("OUTPut:CODE")
    def set_code(self, code: str) -> None:
        self.code = code_name(code)
        self._encoder = CODES[self.code]()

    @commands.add("OUTPut:CODE?")
    def get_code(self) -> str:
        return self.code

    @commands.add("INPut:DIGital")
    def set_digital(self, channel: str, value: str) -> None:
        channels = self.design.frame.digital
        self.source.set_digital(integer(channel, 1, channels), integer(value, 0, 255))

    @commands.add("INPut:ANALog")
    def set_analog(self, channel: str, volts: str) -> None:
        frame = self.design.frame
        index = integer(channel, 1, frame.analog)
        counts = number(volts, 0, frame.full_scale_volts) / frame.volts_per_count
        # Half a count rounds up, as in the firmware, however the division came out.
        self.source.set_analog(index, math.floor(counts + 0.5 + 1e-9))

    @commands.add("FAULt:COUNt?")
    def count_sites(self) -> str:
        return str(len(self._sites))

    @commands.add("FAULt:SITE?")
    def site(self, index: str) -> str:
        return self._sites[integer(index, 1, len(self._sites)) - 1]

    @commands.add("FAULt:INJect")
    def inject(self, site: str, mode: str) -> None:
        self.source.simulator.inject(Fault(site, mode))

    @commands.add("FAULt:CLEar")
    def clear_faults(self) -> None:
        self.source.simulator.clear()

    @commands.add("FAULt:RELease")
    def release(self, site: str) -> None:
        self.source.simulator.release(site)

    @commands.add("FAULt:FLIP")
    def flip(self, flipflop: str) -> None:
        self.source.simulator.flip(flipflop)

    @commands.add("FAULt:ACTive?")
    def active_faults(self) -> str:
        modes = dict(self.source.simulator.faults)
        listed = (f"{site}:{modes[site]}" for site in self._sites if site in modes)
        return f'"{" ".join(listed)}"'

    @commands.add("LINK:BER")
    def add_noise(self, rate: str, seed: str = "0") -> None:
        self._channel.add_noise(number(rate, 0, 1), integer(seed, 0, MAX_BITS))

    @commands.add("LINK:DROPout")
    def add_dropout(self, after: str, length: str) -> None:
        self._channel.add_dropout(integer(after, 0, MAX_BITS), integer(length, 0, MAX_BITS))

    @commands.add("LINK:SLIP")
    def add_slip(self, after: str, symbols: str) -> None:
        self._channel.add_slip(integer(after, 0, MAX_BITS), integer(symbols, -4096, 4096))

    @commands.add("LINK:CUT")
    def add_cut(self, after: str, length: str = "") -> None:
        size = integer(length, 0, MAX_BITS) if length else None
        self._channel.add_cut(integer(after, 0, MAX_BITS), size)

    @commands.add("LINK:CLEar")
    def clear_link(self) -> None:
        self._channel.clear()


def _register(text: str) -> int:
    return math.floor(number(text, 0, 255) + 0.5)
