"""Picks the reader for a design's files."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

from relcore import Location, RelcoreError
from relcore.toolkit import read_text
from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.importers._bench import read_bench
from relcore_emulator.netlist.importers._imported import Clock, ImportedCircuit
from relcore_emulator.netlist.importers._yosys import NotPlainGates, read_json, read_verilog
from relcore_emulator.netlist.importers.hdl._clocks import Clocking
from relcore_emulator.netlist.importers.hdl._import import import_project
from relcore_emulator.netlist.importers.hdl._lowering import lowered
from relcore_emulator.netlist.importers.hdl._project import Project, project_of, suffix
from relcore_emulator.netlist.importers.hdl._schematic import Schematic

_MAX_BYTES = 256 * 2**20
_OTHER_NAMES = "; for names from the first release's import, add --synthesise"


class Imported:
    """A design that has been read, and how time passes in it."""

    def __init__(self, cycled: ImportedCircuit | None, clocks: Sequence[Clock]) -> None:
        self.cycled = cycled
        """The design at one step a cycle, if it can run so."""
        self.clocks = clocks
        self.warnings: Sequence[str] = ()
        self.notes: Sequence[str] = ()
        self.hint = ""

    @property
    def stepped(self) -> ImportedCircuit:
        raise AssertionError("a design with no asynchronous input always runs by cycles")

    def asynchronous_inputs(self) -> Sequence[str]:
        return ()

    def settling(self) -> int:
        return 0


class _ImportedHdl(Imported):
    def __init__(self, schematic: Schematic, clocking: Clocking, file: str) -> None:
        super().__init__(None, clocking.clocks)
        self._schematic, self._clocking, self._file = schematic, clocking, file
        self.warnings, self.hint = [*schematic.warnings, *clocking.warnings()], _OTHER_NAMES
        self.notes = schematic.notes
        if clocking.simple:
            # A loop through an asynchronous reset needs steps; any other fails there too.
            with suppress(RelcoreError):
                self.cycled = lowered(schematic, self.clocks, stepped=False).checked(file)

    @cached_property
    def stepped(self) -> ImportedCircuit:
        return lowered(self._schematic, self.clocks, stepped=True).checked(self._file)

    def asynchronous_inputs(self) -> Sequence[str]:
        return self._clocking.asynchronous_inputs()

    def settling(self) -> int:
        return self._clocking.settling()


def read_design(
    given: Project,
    clocks: Sequence[str],
    held: Collection[str],
    *,
    synthesise: bool,
    undriven_is_zero: bool,
) -> Imported:
    file = given.files[0]
    alone = len(given.files) == 1 and not (given.include or given.defines or given.parameters)
    if not alone and (synthesise or {*map(suffix, given.files)} & {".bench", ".json"}):
        what = "--synthesise reads one file" if synthesise else "a .bench or .json file stands"
        raise RelcoreError(f"{what} alone, with no -I, -D or -G", Location(file))
    logic = None
    if suffix(file) == ".bench":
        logic = read_bench(read_text(file), file)
    elif synthesise and suffix(file) in (".v", ".sv"):
        logic = read_verilog(read_text(file, _MAX_BYTES), file, given.top)
    elif suffix(file) == ".json":
        with suppress(*[] if synthesise else [NotPlainGates]):
            logic = read_json(read_text(file, _MAX_BYTES), file, given.top, synthesise)
    elif synthesise:
        raise RelcoreError("--synthesise reads a .v, .sv or .json file", Location(file))
    if logic is None:
        schematic = import_project(project_of(given), undriven_is_zero=undriven_is_zero)
        return _ImportedHdl(schematic, Clocking(schematic, clocks, held), file)
    if len(clocks) > 1 or any(mark in name for name in clocks for mark in "=:"):
        raise RelcoreError("this design has one clock", Location(file))
    clocked = clocks or any(cell.kind is Kind.FLIPFLOP for cell in logic.cells)
    clock = Clock((clocks[0] if clocks else logic.clock,), None, frozenset({1}))
    return Imported(logic, [clock] if clocked else [])
