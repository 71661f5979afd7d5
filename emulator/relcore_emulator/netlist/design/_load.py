"""Finds the design that a name or a file stands for."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from relcore import Location, RelcoreError
from relcore.toolkit import lookup, provided, read_text, unknown
from relcore_emulator.netlist.circuit._switches import Form
from relcore_emulator.netlist.design._block import Block, block
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._harden import Hardening, parse_hardening
from relcore_emulator.netlist.design._patterns import hold_inputs, random_patterns, read_patterns
from relcore_emulator.netlist.importers._bench import read_bench
from relcore_emulator.netlist.importers._logic import Logic
from relcore_emulator.netlist.importers._yosys import read_json, read_verilog
from relcore_emulator.telemetry._layout import Layout
from relcore_emulator.telemetry._layout_file import YAML_SUFFIXES, read_layout

DEFAULT_CYCLES = 1000

DesignSource = Design | str | os.PathLike[str] | None
"""None stands for the default design."""

_EXAMPLE = "example:"
_SUFFIXES = (".bench", ".json", ".v", ".sv")
_RESET = re.compile(r"(\w*_)?[ans]?(rst|reset)(_?[nb])?(_i)?", re.IGNORECASE)


def load_design(
    source: DesignSource = None,
    *,
    harden: str | None = None,
    patterns: str | os.PathLike[str] | None = None,
    cycles: int | None = None,
    pattern_seed: int | None = None,
    hold: Mapping[str, str | int] | None = None,
    top: str | None = None,
) -> Design:
    """A registered design, or a `.bench`, Yosys `.json` or Verilog file, or `example:NAME`.

    `harden` is `quad`, `tmr` or `dual`, and may name parts, as in `tmr:state*,count*`. A netlist
    file plays the `patterns` of a file, or else `cycles` random ones, with the inputs in `hold`
    kept at one value.
    """
    hardening = parse_hardening(harden or "none")
    source = default_design() if source is None else source
    if isinstance(source, Design) or not _is_file(os.fspath(source)):
        design = source if isinstance(source, Design) else _registered(os.fspath(source))
        if hold or any(given is not None for given in (patterns, cycles, pattern_seed, top)):
            raise RelcoreError(f"{design.name} has its own patterns; those options are for files")
        return _in_quads(design, hardening)
    logic, warnings = _read(os.fspath(source), top), []
    if patterns is None:
        rows = random_patterns(
            logic, DEFAULT_CYCLES if cycles is None else cycles, pattern_seed or 0
        )
        warnings = [
            f"{name} looks like a reset, and random patterns assert it half the time; see --hold"
            for name, _ in logic.inputs
            if _RESET.fullmatch(name) and name not in (hold or {})
        ]
    elif cycles is None:
        rows = read_patterns(logic, patterns)
    else:
        raise RelcoreError("a pattern file sets the number of cycles; give one or the other")
    hold_inputs(logic, rows, hold or {})
    return block(logic, hardening, rows, warnings)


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


def derive_model(design: DesignSource) -> str:
    """The text of a starting model for a netlist file, derived from its structure alone."""
    design = load_design(design)
    if not isinstance(design, Block):
        own = f"; its own is {design.model}" if design.model else ""
        raise RelcoreError(f"a model can be derived for a netlist file, not for {design.name}{own}")
    return design.derived


def _is_file(name: str) -> bool:
    return name.startswith(_EXAMPLE) or bool(Path(name).suffix) or os.sep in name


def _registered(name: str) -> Design:
    design = lookup("designs", name)()
    if not isinstance(design, Design):
        raise RelcoreError(f"the plugin's function for {name!r} did not return a Design")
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


def _read(file: str, top: str | None) -> Logic:
    if file.startswith(_EXAMPLE):
        examples = {path.stem: path for path in Path(__file__).with_name("examples").iterdir()}
        if (name := file.removeprefix(_EXAMPLE)) not in examples:
            raise RelcoreError(unknown("example design", name, sorted(examples)))
        file = str(examples[name])
    suffix = Path(file).suffix.lower()
    if suffix not in _SUFFIXES:
        raise RelcoreError(f"a netlist file ends in {', '.join(_SUFFIXES)}", Location(file))
    if suffix == ".bench":
        return read_bench(read_text(file), file)
    reader = read_json if suffix == ".json" else read_verilog
    return reader(read_text(file, limit=256 * 2**20), file, top)
