"""From a project to its schematic, through a cache that is keyed by content."""

import hashlib
import json
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from relcore import Location, RelcoreError
from relcore.toolkit import cache_folder, write_text
from relcore_emulator.netlist.importers.hdl._declarations import Declarations
from relcore_emulator.netlist.importers.hdl._divergences import (
    FULL_CASE,
    misread_expressions,
    omitted_cases,
)
from relcore_emulator.netlist.importers.hdl._elaborate import ESCAPED, Elaboration, plain, top_of
from relcore_emulator.netlist.importers.hdl._frontend import Frontend, refuses_a_task
from relcore_emulator.netlist.importers.hdl._project import VHDL, Project, suffix
from relcore_emulator.netlist.importers.hdl._schematic import Schematic, Storage, schematic_of
from relcore_emulator.netlist.importers.hdl._staging import DEFINES, SourceCopies
from relcore_emulator.netlist.importers.hdl._tools import Tool, ghdl, yosys
from relcore_emulator.netlist.importers.hdl._vhdl import Translation

_KEPT = 200


def import_project(project: Project, *, undriven_is_zero: bool = False) -> Schematic:
    stage = SourceCopies(project)
    try:
        tools = [yosys(), *([ghdl()] if any(suffix(s) in VHDL for s in stage.sources) else [])]
        entry = _entry(stage, tools, undriven_is_zero)
        if (schematic := _cached(entry)) is None:
            schematic, whole_key = _imported(stage, tools, undriven_is_zero)
            if whole_key:
                _keep(entry, schematic)
    except RelcoreError as error:
        cause = Declarations(stage.texts).explained(error)
        raise RelcoreError(stage.unstaged(cause), stage.located(error.where)) from None
    origins = [
        (module, *stage.located(Location(file, line)), nets)
        for module, file, line, nets in schematic.origins
    ]
    warnings = [*map(stage.unstaged, schematic.warnings), *stage.misread_data()]
    notes = [*map(stage.unstaged, schematic.notes)]
    return schematic._replace(origins=origins, warnings=warnings, notes=notes)


def _imported(
    stage: SourceCopies, tools: Sequence[Tool], undriven_is_zero: bool
) -> tuple[Schematic, bool]:
    """And whether the copies were all that it depends on."""
    with tempfile.TemporaryDirectory() as name:
        folder, top = Path(name), stage.project.top
        _write(folder, stage.texts)
        vhdl = [source for source in stage.sources if suffix(source) in VHDL]
        sources = [DEFINES, *(source for source in stage.sources if source not in vhdl)]
        translation, parameters = Translation(), stage.parameters
        if vhdl:
            top, parameters = translation.run(tools[1], folder, vhdl, sources, top, parameters)
            sources += translation.files
        frontend = Frontend(tools[0], folder, parameters, undriven_is_zero)
        full_cases = any(map(FULL_CASE.search, stage.texts.values()))
        try:
            try:
                modules = frontend.modules(sources, top, processes=full_cases)
            except RelcoreError as error:
                if not refuses_a_task(error):
                    raise
                _write(folder, stage.without_stops())
                modules = frontend.modules(sources, top, processes=full_cases)
        except RelcoreError as error:
            where = error.where and translation.locate(error.where.file, error.where.line or 0)
            raise RelcoreError(error.cause.replace(ESCAPED, ""), where) from None
    chosen = top if top and top in modules else top_of(modules)
    declared = Declarations(stage.texts)
    if parameters:
        declared.require_parameters(top or chosen, parameters)
    graph = Elaboration(modules, translation.locate).flattened(chosen)
    if stage.project.top is None and (others := declared.unused_modules(chosen)):
        graph.warnings.append(
            f"{plain(chosen)} was taken as the top, which leaves out {', '.join(others[:5])}"
            f"{' and others' * (len(others) > 5)}; see --top"
        )
    if (defines := stage.project.defines) and not frontend.read_others:
        unused = declared.unused_macros(defines)
        graph.warnings += [f"no source mentions the macro {name}" for name in unused]
    warnings, notes = omitted_cases(frontend.processes, declared.code)
    graph.warnings += [*warnings, *misread_expressions(declared.code, by_slang=frontend.by_slang)]
    schematic = schematic_of(plain(top or chosen), graph, undriven_is_zero=undriven_is_zero)
    return schematic._replace(notes=notes), not frontend.read_others


def _write(folder: Path, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="ascii", errors="replace")


def _entry(stage: SourceCopies, tools: Sequence[Tool], undriven_is_zero: bool) -> Path:
    settings = stage.sources, stage.parameters, stage.project.top, undriven_is_zero
    key = json.dumps([stage.texts, settings, [tool.identity() for tool in tools]])
    digest = hashlib.sha256(key.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return cache_folder() / "imports" / f"{digest.hexdigest()}.json"


def _cached(entry: Path) -> Schematic | None:
    """None also for an entry that is damaged."""
    try:
        digest, _, text = entry.read_bytes().partition(b"\n")
    except OSError:
        return None
    if digest.decode("latin-1") != hashlib.sha256(text).hexdigest():
        return None
    with suppress(OSError):
        entry.touch()
    schematic = Schematic(*json.loads(text))
    return schematic._replace(storage=[Storage(*row) for row in schematic.storage])


def _keep(entry: Path, schematic: Schematic) -> None:
    """Where the cache cannot be written, the next import is merely slow again."""
    text = json.dumps(schematic, separators=(",", ":"))
    with suppress(OSError, RelcoreError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        write_text(entry, f"{hashlib.sha256(text.encode()).hexdigest()}\n{text}")
        for old in sorted(entry.parent.glob("*.json"), key=lambda e: e.stat().st_mtime)[:-_KEPT]:
            old.unlink()
