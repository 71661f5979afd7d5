"""Finds the design that a name or a file stands for."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from relcore import RelcoreError
from relcore.toolkit import provided, unknown
from relcore_emulator.netlist.circuit._switches import Form
from relcore_emulator.netlist.design._block import Block, block
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._harden import Hardening, build, parse_hardening
from relcore_emulator.netlist.design._observation import Names, listed, observation
from relcore_emulator.netlist.design._patterns import (
    Stimulus,
    check_length,
    hold_inputs,
    pulse_resets,
    random_patterns,
    read_patterns,
)
from relcore_emulator.netlist.design._resets import LIKE_A_RESET, left_asserted
from relcore_emulator.netlist.design._testbench import replayed
from relcore_emulator.netlist.design._timeline import clocked
from relcore_emulator.netlist.importers._read import Imported, read_design
from relcore_emulator.netlist.importers.hdl._project import Project
from relcore_emulator.telemetry._layout import Layout
from relcore_emulator.telemetry._layout_file import YAML_SUFFIXES, read_layout

DEFAULT_CYCLES = 1000

DesignSource = Design | str | os.PathLike[str] | None
"""None stands for the default design."""

_IN_A_MISSION = ("transistor", "upset")
_EXAMPLE = "example:"


@contextmanager
def _uncollected() -> Iterator[None]:
    """A large netlist is many small objects that all live on, so sweeping them is wasted."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_uncollected()
def load_design(
    source: DesignSource = None,
    *,
    harden: str | None = None,
    patterns: str | os.PathLike[str] | None = None,
    cycles: int | None = None,
    pattern_seed: int | None = None,
    hold: Mapping[str, str | int] | None = None,
    top: str | None = None,
    files: Iterable[str | os.PathLike[str]] = (),
    include: Iterable[str | os.PathLike[str]] = (),
    defines: Mapping[str, str | int] | None = None,
    parameters: Mapping[str, str | int] | None = None,
    clocks: Iterable[str] = (),
    reset: Mapping[str, str | int] | None = None,
    vcd: str | os.PathLike[str] | None = None,
    scope: str | None = None,
    unknown_as_zero: bool = False,
    observe: Names = (),
    alarm: Names = (),
    votes: Iterable[Names] = (),
    synthesise: bool = False,
) -> Design:
    """A registered design, `example:NAME`, or a netlist or HDL file with any further `files`.

    `harden` is `quad`, `tmr`, `tmr-feedback` or `dual`, and may name parts, as in
    `tmr:state*,count*`. A file plays the waveform `vcd`, or the `patterns` of a file, or else
    `cycles` random ones. The other arguments are spelt as on the command line, as in
    `clocks=["a=b"]`, `reset={"rst_n": "0:4"}` and `votes=["a,b,c"]`.
    """
    hardening = parse_hardening(harden or "none")
    source = default_design() if source is None else source
    hold, reset, clocks, votes = hold or {}, reset or {}, _several(clocks), _several(votes)
    observe, alarm = listed(observe), listed(alarm)
    project = Project(
        [*map(os.fspath, _several(files))],
        [*map(os.fspath, _several(include))],
        {name: str(value) for name, value in (defines or {}).items()},
        {name: str(value) for name, value in (parameters or {}).items()},
        top,
    )
    if isinstance(source, Design) or not _is_file(os.fspath(source)):
        design = source if isinstance(source, Design) else _registered(os.fspath(source))
        given = hold, reset, clocks, votes, observe, alarm, unknown_as_zero, synthesise
        optional = patterns, cycles, pattern_seed, vcd, scope
        if any(given) or project != Project() or any(each is not None for each in optional):
            raise RelcoreError(f"{design.name} has its own patterns; those options are for files")
        return _in_quads(design, hardening)
    _refuse_clashes(patterns, cycles, pattern_seed, vcd, scope, hold, reset)
    project.files.insert(0, _example(os.fspath(source)))
    imported = read_design(
        project, clocks, [*hold, *reset], synthesise=synthesise, undriven_is_zero=unknown_as_zero
    )
    if vcd is None:
        stimulus = _patterned(imported, patterns, cycles, pattern_seed, hold, reset)
    else:
        needed = [*observe, *alarm, *(name for vote in votes for name in listed(vote))]
        stimulus = replayed(
            imported,
            vcd,
            scope,
            cycles=cycles,
            hold=hold,
            outputs=needed if observe else None,
            unknown_as_zero=unknown_as_zero,
        )
    stimulus = stimulus._replace(
        warnings=[*imported.warnings, *stimulus.warnings], notes=[*stimulus.notes, *imported.notes]
    )
    built = build(stimulus.logic, hardening, imported.hint)
    judged = observation(built.outputs, observe, alarm, votes)
    return block(stimulus, built, hardening.method, judged)


def _several(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | os.PathLike) else list(items)


def _refuse_clashes(
    patterns: object,
    cycles: int | None,
    pattern_seed: int | None,
    vcd: object,
    scope: str | None,
    hold: Mapping[str, object],
    reset: Mapping[str, object],
) -> None:
    if patterns is not None and cycles is not None:
        raise RelcoreError("a pattern file sets the number of cycles; give one or the other")
    if vcd is not None and (patterns is not None or pattern_seed is not None or reset):
        raise RelcoreError("a waveform sets every input; it takes no patterns, seed or --reset")
    if vcd is None and scope is not None:
        raise RelcoreError("--scope names a part of a waveform; give that with --vcd")
    for name in hold.keys() & reset.keys():
        raise RelcoreError(f"{name} cannot be both held and pulsed")


def _patterned(
    imported: Imported,
    patterns: str | os.PathLike[str] | None,
    cycles: int | None,
    seed: int | None,
    hold: Mapping[str, str | int],
    reset: Mapping[str, str | int],
) -> Stimulus:
    logic, warnings = imported.cycled or imported.stepped, []
    data = replace(logic, inputs=tuple(p for p in logic.inputs if p.name not in logic.passive))
    if patterns is None:
        rows = random_patterns(data, DEFAULT_CYCLES if cycles is None else cycles, seed or 0)
        warnings = [
            f"{name} looks like a reset, and random patterns assert it half the time; see --reset"
            for name, _ in data.inputs
            if LIKE_A_RESET.fullmatch(name) and name not in hold and name not in reset
        ]
    else:
        rows = read_patterns(data, patterns)
    hold_inputs(data, rows, hold)
    pulse_resets(data, rows, reset)
    warnings += left_asserted(data, [*reset, *filter(LIKE_A_RESET.fullmatch, hold)], rows[-1])
    if imported.cycled:
        return Stimulus(logic, rows, np.arange(len(rows)), warnings)
    settling = imported.settling()
    check_length(logic, len(rows) * (3 * settling + 5), None, "steps")
    steps = clocked(imported.clocks, rows, settling)
    return Stimulus(logic, steps.rows, steps.cycle_starts, warnings)


def default_design() -> str:
    """The name of the first design that a plugin offers."""
    for name in provided("designs"):
        return name
    raise RelcoreError("no plugin offers a design; name a file")


def load_layout(source: Layout | DesignSource = None) -> Layout:
    """The frame that a YAML file describes, or that of a design."""
    if isinstance(source, Layout):
        return source
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in YAML_SUFFIXES:
        return read_layout(source)
    return load_design(source).layout


def are_upsets(faults: str) -> bool:
    if faults not in _IN_A_MISSION:
        raise RelcoreError(unknown("kind of fault", faults, _IN_A_MISSION))
    return faults == "upset"


def derive_model(design: DesignSource, *, fault_model: str = "transistor") -> str:
    """The text of a starting model for a netlist file, derived from its structure alone."""
    design = load_design(design)
    if not isinstance(design, Block):
        own = f"; its own is {design.model}" if design.model else ""
        raise RelcoreError(f"a model can be derived for a netlist file, not for {design.name}{own}")
    return design.derived_for_upsets if are_upsets(fault_model) else design.derived


def _is_file(name: str) -> bool:
    return name.startswith(_EXAMPLE) or bool(Path(name).suffix) or os.sep in name


def _registered(name: str) -> Design:
    if name not in (designs := provided("designs")):
        raise RelcoreError(unknown("design", name, designs))
    design = designs[name]() if callable(designs[name]) else None
    if not isinstance(design, Design):
        raise RelcoreError(f"the plugin's design {name!r} must be a function that returns a Design")
    return design


def _in_quads(design: Design, hardening: Hardening) -> Design:
    if hardening.method == "none":
        return design
    if hardening.method != "quad" or isinstance(design, Block):
        raise RelcoreError(f"{hardening.method} can harden a netlist file, but not {design.name}")
    netlist = design.netlist
    for part in hardening.parts or ["*"]:
        netlist = netlist.with_form(part, Form.QUAD)
    return replace(design, name=f"{design.name}+quad", netlist=netlist, model=None)


def _example(file: str) -> str:
    if not file.startswith(_EXAMPLE):
        return file
    examples = {path.stem: path for path in Path(__file__).with_name("examples").iterdir()}
    if (name := file.removeprefix(_EXAMPLE)) not in examples:
        raise RelcoreError(unknown("example design", name, sorted(examples)))
    return str(examples[name])
