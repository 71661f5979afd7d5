"""Plays a user's waveform into a design, and checks the outputs against those it recorded."""

import os
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from relcore import RelcoreError
from relcore_emulator.netlist.circuit._arrays import Flags
from relcore_emulator.netlist.circuit._netlist import Netlist
from relcore_emulator.netlist.circuit._simulator import healthy_run
from relcore_emulator.netlist.design._patterns import (
    Patterns,
    Stimulus,
    check_length,
    hold_inputs,
    input_bits,
)
from relcore_emulator.netlist.design._timeline import timeline
from relcore_emulator.netlist.design._waveform import (
    FLOATING,
    UNKNOWN,
    Levels,
    Times,
    Trace,
    Waveform,
)
from relcore_emulator.netlist.importers._imported import ENABLE, SAMPLE
from relcore_emulator.netlist.importers._read import Imported


def replayed(
    imported: Imported,
    path: str | os.PathLike[str],
    scope: str | None,
    *,
    cycles: int | None,
    hold: Mapping[str, str | int],
    outputs: Collection[str] | None,
    unknown_as_zero: bool,
) -> Stimulus:
    """Only the `outputs` named need be in the waveform, or with None, all."""
    logic = imported.cycled or imported.stepped
    pins = {SAMPLE, *(net for clock in imported.clocks for net in clock.nets)}
    ports = {name: nets for name, nets in logic.inputs if name not in pins and name not in hold} | {
        clock.nets[0]: clock.nets[:1] for clock in imported.clocks
    }
    for name, nets in logic.outputs:
        if not name.endswith(ENABLE) and (outputs is None or _among(name, outputs)):
            ports.setdefault(name, tuple(f"{name}[{n}]" for n in reversed(range(len(nets)))))
    waveform = Waveform(path, scope, ports)
    # A reset made from an input and a register can pulse between an edge and the input's change.
    may_glitch = imported.cycled and imported.asynchronous_inputs()
    errors = []
    for in_steps in (False, True) if may_glitch else (False,):
        # `reg clk = 1` is an edge at time 0 to some simulators, and to others it is none.
        for first_is_edge in (False, True):
            try:
                replay = _Replay(imported, waveform, cycles, hold, first_is_edge, in_steps)
                return replay.stimulus(unknown_as_zero)
            except RelcoreError as error:
                errors.append(error)
    raise errors[0]


class _Replay:
    def __init__(
        self,
        imported: Imported,
        waveform: Waveform,
        cycles: int | None,
        hold: Mapping[str, str | int],
        first_is_edge: bool,
        in_steps: bool,
    ) -> None:
        self.waveform, self.imported, self.hold = waveform, imported, hold
        self.clocks = [self._clock(c.nets[0], c.leading, first_is_edge) for c in imported.clocks]
        logic = imported.cycled or imported.stepped
        pins = {SAMPLE, *(net for clock in imported.clocks for net in clock.nets)}
        still = Trace(np.array([-1]), np.zeros(1, np.uint8))
        self.inputs = {
            net: trace
            for name, nets in logic.inputs
            if name not in pins
            for net, trace in zip(
                nets, [still] * len(nets) if name in hold else waveform.traces[name], strict=True
            )
        }
        ends = self._cycle_ends()[:cycles]
        self.warnings = [f"the waveform ends after {len(ends):,} cycles, short of --cycles"] * (
            len(ends) < (cycles or 0)
        )
        check_length(logic, len(ends) if cycles is None or cycles > 0 else cycles, None)
        if imported.cycled and not in_steps and not self._misses_a_pulse(ends):
            self.logic, self.times = logic, ends
            self.rows, self.read = self._inputs_at(ends - 1), np.arange(len(ends))
            self.cycle_starts = self.read
        else:
            self.logic = imported.stepped
            self._in_steps(int(ends[-1]))
        hold_inputs(self.logic, self.rows, hold)
        self.netlist = Netlist(self.logic.cells, ())

    def _clock(self, name: str, leading: int, first_is_edge: bool) -> Trace:
        times, levels = self.waveform.traces[name][0]
        known = np.flatnonzero(levels < UNKNOWN)
        if len(known) < 2:
            raise self.waveform.error(f"the clock {name!r} never has an edge")
        if len(known) < len(levels) - known[0]:
            when = self.waveform.when(times[known[0] :][levels[known[0] :] >= UNKNOWN][0])
            raise self.waveform.error(f"the clock {name!r} is unknown at {when}")
        times, levels = times[known].copy(), levels[known]
        late = times[0] > self.waveform.start
        if levels[0] == leading and (first_is_edge or late):
            times[0] += not late
            return Trace(np.append(-1, times), np.append(1 - levels[0], levels).astype(np.uint8))
        times[0] = -1
        return Trace(times, levels)

    def _cycle_ends(self) -> Times:
        if not self.clocks:
            changes = [trace.times for trace in self.inputs.values()]
            times = np.unique(np.concatenate([*changes, [self.waveform.end + 1]]))
            return times[times > self.waveform.start]
        edges = [
            trace.times[1:][trace.levels[1:] == clock.leading]
            for trace, clock in zip(self.clocks, self.imported.clocks, strict=True)
        ]
        if not sum(map(len, edges)):
            raise self.waveform.error("no clock in it completes a cycle")
        return np.unique(np.concatenate(edges))

    def _inputs_at(self, times: Times) -> Levels:
        return _table([trace.after(times) for trace in self.inputs.values()], len(times))

    def _misses_a_pulse(self, ends: Times) -> bool:
        """Whether an asynchronous input comes and goes between two edges."""
        for net in self.imported.asynchronous_inputs():
            trace = self.inputs[net]
            within = (trace.times < ends[-1]) & (trace.levels < UNKNOWN)
            cycle, levels = (
                np.searchsorted(ends, trace.times[within], "right"),
                trace.levels[within],
            )
            seen = trace.before(ends)
            if ((levels != seen[cycle]) & (levels != seen[np.maximum(cycle - 1, 0)])).any():
                return True
        return False

    def _in_steps(self, end: int) -> None:
        changes = [trace.times for trace in (*self.clocks, *self.inputs.values())]
        times = np.unique(np.concatenate([*changes, [self.waveform.start, end]]))
        times = times[(times >= self.waveform.start) & (times <= end)]
        settling = self.imported.settling()
        check_length(self.logic, len(times) * (settling + 2), None, "steps")
        levels = _table([clock.after(times) for clock in self.clocks], len(times))
        steps = timeline(self.imported.clocks, levels, self._inputs_at(times), settling)
        self.rows, self.cycle_starts = steps.rows, steps.cycle_starts
        self.read = np.flatnonzero(self.rows[:, -1])
        self.times = times[np.minimum(steps.moments + 1, len(times) - 1)]

    def stimulus(self, unknown_as_zero: bool) -> Stimulus:
        unknown = self.rows >= UNKNOWN
        zeros = np.where(unknown, np.uint8(0), self.rows)
        outputs, warnings = self._outputs(zeros), [*self.warnings]
        if unknown.any():
            if not unknown_as_zero:
                self._require_harmless(zeros, unknown, outputs)
            names = [
                name for name, columns in _columns(self.logic.inputs) if unknown[:, columns].any()
            ]
            proof = "" if unknown_as_zero else ", which changes no output of the healthy run"
            warnings.append(f"where {', '.join(names)} are unknown they are read as 0{proof}")
        compared = self._compare(outputs)
        if not compared:
            raise self.waveform.error("every output in it is unknown, so nothing could be checked")
        note = f"The healthy run agrees with {compared:,} output bits of {self.waveform.file}."
        return Stimulus(self.logic, zeros, self.cycle_starts, warnings, [note])

    def _outputs(self, rows: Patterns) -> Patterns:
        watched = tuple(net for port in self.logic.outputs for net in port.nets)
        return healthy_run(self.netlist, tuple(input_bits(self.logic)), rows, watched)[self.read]

    def _require_harmless(self, zeros: Patterns, unknown: Flags, outputs: Patterns) -> None:
        """Unknown inputs pass if they change nothing as ones, or as a mixture."""
        mixed = np.random.default_rng(0).integers(0, 2, zeros.shape, np.uint8)
        for filling in (np.ones_like(zeros), mixed):
            rows, columns = np.nonzero(unknown & filling)

            def matters(count: int) -> bool:
                filled = zeros.copy()
                filled[rows[:count], columns[:count]] = 1  # noqa: B023
                return not np.array_equal(self._outputs(filled), outputs)

            if matters(len(rows)):
                first = bisect_left(range(len(rows) + 1), True, key=matters) - 1
                net, time = input_bits(self.logic)[columns[first]], int(self.times[rows[first]])
                trace = self.inputs[net]
                since = trace.times[(trace.times < time) & (trace.levels >= UNKNOWN)][-1]
                raise self.waveform.error(
                    f"the input {net!r} is unknown from {self.waveform.when(max(0, since))}, and "
                    f"is read at {self.waveform.when(time)}, where that changes an output. Drive "
                    "it in the testbench, or use --hold or --unknown-as-zero"
                )

    def _compare(self, outputs: Patterns) -> int:
        """How many recorded bits were known. The first that differs is an error."""
        times, spans = self.times[self.read], dict(_columns(self.logic.outputs))
        compared, differences = 0, []
        for name, columns in spans.items():
            if name not in self.waveform.traces:
                continue
            ours = outputs[:, columns]
            theirs = _table([t.before(times) for t in self.waveform.traces[name]], len(times))
            known = theirs < UNKNOWN
            if name + ENABLE in spans:
                driven = outputs[:, spans[name + ENABLE]] == 1
                ours = np.where(driven, ours, np.uint8(FLOATING))
                known = driven & (known | (theirs == FLOATING))  # or else a pull-up may set it
            compared += int(known.sum())
            if len(wrong := np.flatnonzero((known & (ours != theirs)).any(axis=1))):
                differences.append((wrong[0], name, ours[wrong[0]], theirs[wrong[0]]))
        if differences:
            row, name, ours, theirs = min(differences, key=lambda found: found[0])
            ours_text, theirs_text = ("".join("01xz"[n] for n in bits) for bits in (ours, theirs))
            raise self.waveform.error(
                f"just before {self.waveform.when(times[row])}, {name!r} is {theirs_text} in the "
                f"waveform, but {ours_text} in the healthy run. Are the sources, -D and -G the "
                "same, and does the testbench change no input in a race with a clock?"
            )
        return compared


def _among(name: str, patterns: Collection[str]) -> bool:
    return any(fnmatchcase(name, pattern.replace("[", "[[]")) for pattern in patterns)


def _table(columns: Sequence[Levels], rows: int) -> Levels:
    return np.stack(columns, axis=1) if columns else np.zeros((rows, 0), np.uint8)


def _columns(ports: Sequence[tuple[str, Sequence[str]]]) -> list[tuple[str, slice]]:
    ends = np.cumsum([len(nets) for _, nets in ports]).tolist()
    return [
        (name, slice(end - len(nets), end)) for (name, nets), end in zip(ports, ends, strict=True)
    ]
