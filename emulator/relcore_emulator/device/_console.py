"""Talks to a device in the words of its file, and reads its reports."""

import re
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from relcore import RelcoreError
from relcore_emulator.device._requirements import Requirement, breach
from relcore_emulator.ports._ground_port import TICK, GroundPort
from relcore_emulator.ports._ports import wait
from relcore_emulator.target._faults import Fault, PhaseStart
from relcore_emulator.target._target import Observation
from relcore_emulator.telemetry._reports import LineSplitter, Report, TelemetryReader, parse_report

_BACKLOG_READS = 16
_NAMES_SHOWN = 12
_SAMPLE = 60
_PROMPTS = ">", "> ", "$ ", "# "
_NAME = re.compile(r"[\w.\[\]/:-]{1,60}")


@dataclass(frozen=True)
class Dialect:
    """All that a device file says of the conversation. Times are in seconds."""

    reset: str
    steps: Mapping[Fault | PhaseStart, str]
    """The line for each."""
    report: str | None
    reply: str | None
    newline: str
    settle: float
    boot: float
    timeout: float
    reader: Callable[[], TelemetryReader]
    objectives: Mapping[str, tuple[Requirement, ...]]
    powered: Mapping[str, tuple[Requirement, ...]]


class Console:
    def __init__(self, dialect: Dialect, control: GroundPort, telemetry: GroundPort) -> None:
        self._dialect, self._control, self._telemetry = dialect, control, telemetry
        self._reader = dialect.reader()
        wanted = [r for rs in (*dialect.objectives.values(), *dialect.powered.values()) for r in rs]
        self._channels = {each.channel for each in wanted}
        self._twice = {each.channel for each in wanted if each.changes is not None}
        self._changing = {each.channel for each in wanted if each.changes}
        self._reports: deque[Report] = deque(maxlen=4096)
        self._lines, self._tail = LineSplitter(), b""
        self._answered, self._said, self._sent = False, "", ""
        self._answers_report: bool | None = None if dialect.reply else False
        self._unanswered: RelcoreError | None = None
        self._bytes, self._sample = 0, b""
        self._is_slow = False
        """A channel that must change has been seen to take longer than one report over it."""
        self._others: dict[str, None] = {}

    def reset(self) -> Observation:
        dialect = self._dialect
        self._unanswered = None
        if error := self._command(dialect.reset, dialect.boot):
            raise error
        self._pause(dialect.settle)
        # It may take a while to come up, and a report from before the reset may be on its way.
        deadline = time.monotonic() + dialect.boot + dialect.timeout
        # A request that comes while it starts may go unheard, so there is always a second.
        seen, is_first = self._observe(healthy=True), True
        while seen.lost and (is_first or time.monotonic() < deadline):
            self._pause(min(TICK, dialect.timeout / 20))
            seen, is_first = self._observe(healthy=True), False
        return seen

    def apply(self, step: Fault | PhaseStart) -> None:
        # A fault may well silence the console too. `observe` tells that from a refusal.
        error = self._command(self._dialect.steps[step])
        self._unanswered = self._unanswered or error
        self._pause(self._dialect.settle)

    def observe(self) -> Observation:
        return self._observe(healthy=False)

    def _observe(self, *, healthy: bool) -> Observation:
        dialect = self._dialect
        self._drain()
        self._reader.restart(asked=dialect.report is not None)
        self._bytes, self._sample, self._others = 0, b"", {}
        values: dict[str, list[str]] = {}
        # The first report that comes unasked may have been made before the last command acted.
        if dialect.report is not None or self._next(time.monotonic() + dialect.timeout):
            self._gather(self._channels, values)
        if not values:
            silence = self._silence() + self._trouble()
            return Observation(
                frozenset(dialect.objectives), reasons=dict.fromkeys(dialect.objectives, silence)
            )
        if self._unanswered:
            raise self._unanswered
        self._gather(self._twice & values.keys(), values)
        if healthy or self._is_slow:
            self._await_changes(values)
        hint = f"; the reports also have {self._other_names()}" if self._others else ""
        hint += self._trouble()
        reasons = {
            name: reason + hint * reason.endswith("did not come")
            for name, requirements in dialect.objectives.items()
            if (reason := breach(requirements, values))
        }
        powered = (name for name, needs in dialect.powered.items() if not breach(needs, values))
        return Observation(frozenset(reasons), frozenset(powered), reasons)

    def _await_changes(self, values: dict[str, list[str]]) -> None:
        """A clock in seconds is the same in two reports that are asked for at once."""
        deadline = time.monotonic() + self._dialect.timeout
        while time.monotonic() < deadline and (
            still := [n for n in self._changing & values.keys() if values[n][1:] == values[n][:1]]
        ):
            self._pause(min(TICK, self._dialect.timeout / 20))
            self._drain()
            later: dict[str, list[str]] = {}
            self._gather(still, later)
            for name, (value,) in later.items():
                self._is_slow |= value != values[name][0]
                values[name][1] = value

    def _gather(self, channels: Collection[str], values: dict[str, list[str]]) -> None:
        """Add one more value of each channel, unless the reports stop bringing any."""
        dialect, missing, count = self._dialect, set(channels), 0
        deadline, ask = 0.0, True
        while missing:
            if ask:
                self._ask()
                deadline = time.monotonic() + dialect.timeout
            if (report := self._next(deadline)) is None:
                break
            for name in (news := missing & report.keys()):
                values.setdefault(name, []).append(report[name])
            missing -= news
            if len(self._others) <= _NAMES_SHOWN:
                self._others |= dict.fromkeys(
                    filter(_NAME.fullmatch, (n for n in report if n not in self._channels))
                )
            ask = (count := count + 1) < self._reader.cycle
            if news:
                deadline = time.monotonic() + dialect.timeout
        if channels and dialect.report is not None and missing != set(channels):
            self._finish_asking()

    def _ask(self) -> None:
        if self._dialect.report is not None:
            self._write(self._dialect.report)

    def _finish_asking(self) -> None:
        """A late reply to the request for a report would pass for that of the next command."""
        if self._answers_report is not False:
            answered = self._await_reply(self._dialect.timeout)
            self._answers_report = self._answers_report or answered

    def _next(self, deadline: float) -> Report | None:
        while not self._reports and (left := deadline - time.monotonic()) > 0:
            self._listen(left)
        late = time.monotonic() > deadline + self._dialect.timeout
        return self._reports.popleft() if self._reports and not late else None

    def _silence(self) -> str:
        within = f"within {self._dialect.timeout:g} s"
        if self._others:
            wanted = ", ".join(sorted(self._channels))
            return f"no report had any of {wanted}; they have {self._other_names()}"
        if self._bytes:
            return f"{self._bytes:,} bytes came {within}, but no report: {ascii(self._sample)[1:]}"
        return f"no telemetry came {within}"

    def _trouble(self) -> str:
        return f"; {self._reader.trouble}" if self._reader.trouble else ""

    def _other_names(self) -> str:
        return ascii(", ".join(name[:30] for name in list(self._others)[:_NAMES_SHOWN]))[1:-1]

    def _command(self, line: str, longer: float = 0.0) -> RelcoreError | None:
        dialect = self._dialect
        self._drain()
        self._lines, self._tail = LineSplitter(), b""
        self._write(line)
        if dialect.reply is None or self._await_reply(dialect.timeout + longer):
            return None
        if self._said:
            cause = f"the device answered {line!r} with {self._said[:80]!a}, not {dialect.reply!r}"
            return self._control.error(cause)
        return self._control.error(f"no answer to {line!r} within {dialect.timeout + longer:g} s")

    def _write(self, line: str) -> None:
        self._answered, self._said, self._sent = False, "", line
        data = (line + self._dialect.newline).encode()
        self._control.write(data)

    def _await_reply(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._answered and (left := deadline - time.monotonic()) > 0:
            self._listen(left)
        return self._answered

    def _pause(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._listen(left)

    def _drain(self) -> None:
        for _ in range(_BACKLOG_READS):
            if not self._listen(0):
                break
        self._reports.clear()

    def _listen(self, seconds: float) -> bool:
        shared = self._control is self._telemetry
        ports = [self._control] if shared else [self._control, self._telemetry]
        if seconds:
            wait(min(seconds, TICK), [port.waitables() for port in ports], [])
        words = self._control.read(0)
        data = words if shared else self._telemetry.read(0)
        if data:
            self._bytes += len(data)
            self._sample += data[: _SAMPLE - len(self._sample)]
            found = self._reader.feed(data)
            self._reports += ({name: str(value) for name, value in r.items()} for r in found)
        if words and (reply := self._dialect.reply) is not None:
            self._hear(words, reply, among_binary=shared and not self._reader.is_text)
        return bool(words or data)

    def _hear(self, words: bytes, reply: str, *, among_binary: bool) -> None:
        if among_binary:
            self._tail = self._tail[-len(reply.encode()) :] + words.replace(b"\r", b"\n")
            self._answered |= reply.encode() + b"\n" in self._tail
        for line in self._lines.feed(words):
            # A console may put its prompt before the reply, and echo the command.
            if line == reply or line.endswith(tuple(end + reply for end in _PROMPTS)):
                self._answered = True
            elif line.isprintable() and not line.endswith(self._sent):
                is_report = self._channels & parse_report(line).keys()
                self._said = self._said or ("" if is_report or "\ufffd" in line else line)
