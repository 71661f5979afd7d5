"""VHDL to Verilog through GHDL, whose Verilog needs mending before it means the same.

GHDL 2.0 leaves out the `others` choice of a case and some initial values, writes long constants as
strings, drops the sign of shifts and divisions, and lets Verilog's keywords through as names.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from relcore import Location, RelcoreError
from relcore_emulator.netlist.importers.hdl._elaborate import ESCAPED, MADE_UP
from relcore_emulator.netlist.importers.hdl._staging import code_of
from relcore_emulator.netlist.importers.hdl._tools import Tool

_STANDARDS = ("08", "93c")
_OPTIONS = ("-frelaxed", "-fsynopsys", "--latches", "--no-formal")
_WRITTEN_BY_GHDL = (
    "always assign initial input output inout wire reg localparam module endmodule endcase default"
)
_OTHER_KEYWORDS = """automatic buf bufif0 bufif1 casex casez cell cmos config deassign defparam
    design disable edge endfunction endtask event force forever fork genvar highz0 highz1 include
    instance integer join large liblist macromodule medium negedge nmos parameter pmos posedge
    primitive pull0 pull1 pulldown pullup real realtime release repeat scalared signed small
    specify specparam strong0 strong1 supply0 supply1 table task time tran tri tri0 tri1 triand
    trior trireg unsigned uwire vectored wand weak0 weak1 wor"""
_KEYWORD = re.compile(
    rf"(?<![\w$'])({'|'.join((_WRITTEN_BY_GHDL + ' ' + _OTHER_KEYWORDS).split())})\b"
)
_AS_KEYWORD = re.compile(
    rf"^\s*\(?({'|'.join(_WRITTEN_BY_GHDL.split())})\b(?!\s*(?:\[[^\]]*\])?\s*<?=)"
    r"|(?:@\(| or )((?:pos|neg)edge) |; (endcase)"
)
_MENDED = [
    (r'"([01XZUWLH-]+)"', lambda m: f"{len(m[1])}'b{m[1]}"),
    (r"(\$signed\([^)]*\)) >> ", r"\1 >>> "),
    (r"= (\S+) ([/%]) (\S+); // s(div|rem)", r"= $signed(\1) \2 $signed(\3);"),
    (
        r"= (\S+) % (\S+); // smod",
        r"= ($signed(\1) % $signed(\2) + ($signed(\1) % $signed(\2) != 0 && "
        r"($signed(\1) < 0) != ($signed(\2) < 0) ? $signed(\2) : 1'sb0));",
    ),
    (r"(\S+) <= std_logic_vector\(abs (\S+)\);", r"assign \1 = \2 < 0 ? -\2 : \2;"),
    (r"(\S+) <= (\S+) when (\S+ [<>] \S+) else (\S+);", r"assign \1 = \3 ? \2 : \4;"),
]
_PLACE = re.compile(r"(relcore_\w+\.\w+):(\d+):\d+:?\s*(.*)")
_UNBOUND = re.compile(r'(relcore_\w+\.\w+):(\d+):.* of component "(\w+)" is not bound')


class Translation:
    def __init__(self) -> None:
        self.files: list[str] = []
        self._verilog_modules: set[str] = set()
        self._places: dict[str, list[Location | None]] = {}

    def locate(self, file: str, line: int) -> Location | None:
        """The place that a line of a file came from, if the file is one that GHDL wrote."""
        if file not in self._places:
            return Location(file, line or None)
        return self._places[file][min(line, len(self._places[file])) - 1]

    def run(
        self,
        tool: Tool,
        folder: Path,
        vhdl: Sequence[str],
        verilog: Sequence[str],
        top: str | None,
        parameters: Mapping[str, str],
    ) -> tuple[str | None, Mapping[str, str]]:
        """Writes `files`. Returns the top module, and the parameters that are left for Yosys."""
        text, other = (
            "\n".join((folder / name).read_text() for name in names) for names in (vhdl, verilog)
        )
        self._verilog_modules = set(re.findall(r"\bmodule\s+(\w+)", code_of(other).lower()))
        text = re.sub("--.*", "", text.lower())
        options = [*_OPTIONS, *_library(text), *vhdl]
        entities = set(re.findall(r"\bentity\s+(\w+)\s+is\b", text))
        if top is not None and re.search(rf"\bmodule\s+{re.escape(top)}\b", other):
            for entity in sorted(entities & set(re.findall(r"\w+", other.lower()))):
                _refuse_generics(entity, [folder / name for name in verilog])
                self._translate(tool, folder, [*options, "-e", entity])
            return top, parameters
        generics = [
            f"-g{name}={value.strip(chr(34))}"
            for name, value in parameters.items()
            if not _set_real([folder / file for file in vhdl], top, name, value)
        ]
        unit = [] if top is None else [top]
        return self._translate(tool, folder, [*generics, *options, "-e", *unit]), {}

    def _translate(self, tool: Tool, folder: Path, arguments: Sequence[str]) -> str:
        errors = []
        for standard in _STANDARDS:
            command = ["--synth", f"--std={standard}"]
            done = tool.run([*command, "--out=verilog", *arguments], folder)
            if not done.returncode:
                break
            errors.append(_error(done.stderr))
        else:
            raise errors[0]
        for file, line, name in _UNBOUND.findall(done.stderr):
            if name.lower() in self._verilog_modules:
                cause = f"VHDL cannot instantiate the Verilog module {name!r}"
                hint = "join the two in a Verilog top, and name that with --top"
                raise RelcoreError(f"{cause}; {hint}", Location(file, int(line)))
        verilog = done.stdout
        if re.search(r"-: \d+\]", verilog):
            raise RelcoreError("ghdl: this version writes a variable slice wrongly")
        again = tool.run([*command, "--out=raw-vhdl", *arguments], folder)
        if again.returncode:
            raise _error(again.stderr)
        verilog = _with_initial_values(_with_others(verilog, again.stdout), again.stdout)
        name, lines = f"relcore_ghdl{len(self.files)}.v", verilog.split("\n")
        self.files.append(name)
        self._places[name] = _places(lines)
        mended = "\n".join(map(_mended, lines))
        (folder / name).write_text(mended, encoding="ascii", errors="replace")
        return str(re.findall(r"^module (\S+)", mended, re.MULTILINE)[-1])


def _refuse_generics(entity: str, files: Sequence[Path]) -> None:
    """Yosys would take the values, but GHDL has already built the entity with its defaults."""
    given = re.compile(rf"(?<![\w$.`]){entity}\s*#(?!\s*\(\s*\))", re.IGNORECASE)
    for file in files:
        if found := given.search(code := code_of(file.read_text())):
            cause = f"Verilog cannot set the generics of {entity}; do so in a VHDL entity around it"
            raise RelcoreError(cause, Location(file.name, code.count("\n", 0, found.start()) + 1))


def _set_real(files: Sequence[Path], top: str | None, name: str, value: str) -> bool:
    """GHDL cannot set a generic of type `real`, so the value becomes its default in our copy."""
    declared = re.compile(
        rf"(^\s*entity\s+{re.escape(top or '')}\s+is\b(?:(?!^\s*end\b).)*?"
        rf"^[^-\n]*?\b{re.escape(name)}\s*:\s*real)\b([ \t]*:=[ \t]*[\w.+-]+)?",
        re.IGNORECASE | re.MULTILINE | re.DOTALL,
    )
    if not re.fullmatch(r"[-+]?\d+(\.\d+)?(e[-+]?\d{1,2})?", value, re.IGNORECASE):
        return False
    for file in files:
        text, found = declared.subn(rf"\1 := {float(value):.17e}", file.read_text(), count=1)
        if found:
            return bool(file.write_text(text))
    return False


def _library(text: str) -> list[str]:
    """If the sources find their own units in a library of some name, they are put there."""
    own = set(re.findall(r"\b(?:package|entity)\s+(\w+)\s+is\b", text))
    used = re.findall(r"\b(?:use|entity)\s+(\w+)\.(\w+)", text)
    names = sorted({library for library, unit in used if unit in own} - {"work", "ieee", "std"})
    if len(names) > 1:
        raise RelcoreError(f"the sources must be one library, not several: {', '.join(names)}")
    return [f"--work={name}" for name in names]


def _with_others(verilog: str, vhdl: str) -> str:
    """GHDL's VHDL of the same netlist has the choices that its Verilog lacks."""
    selections = re.findall(r"select (n\d+_o) <=\n(?:.*,\n)*\s*(.*) when others;", vhdl)
    others = dict(selections)

    def completed(case: re.Match[str]) -> str:
        target = re.findall(r": (\S+) <?= ", case[1])[0]
        if "default:" in case[1] or target not in others:
            return case[0]
        return f"{case[1]}    default: {target} <= {_constant(others[target])}; endcase"

    return re.sub(r"^( +case .*\n(?:.*;\n)+?) +endcase", completed, verilog, flags=re.MULTILINE)


def _with_initial_values(verilog: str, vhdl: str) -> str:
    """And it has the initial values of registers with an asynchronous reset."""
    values = dict(re.findall(r"signal (n\d+_q) : [^:;]*:= (.*);", vhdl))

    def completed(declared: re.Match[str]) -> str:
        given = declared[2] in values and f"initial\n    {declared[2]} <=" not in verilog
        return f"{declared[1]} = {_constant(values[declared[2]])};" if given else declared[0]

    return re.sub(r"^(  reg (?:\[\S+\] )?(n\d+_q));", completed, verilog, flags=re.MULTILINE)


def _constant(value: str) -> str:
    if filled := re.fullmatch(r"\((\d+) downto 0 => '(.)'\)|'(.)'", value):
        return f"{{{int(filled[1] or 0) + 1}{{1'b{filled[2] or filled[3]}}}}}"
    return value


def _mended(line: str) -> str:
    if line.lstrip().startswith("/*"):
        return ""
    for pattern, replacement in _MENDED:
        line = re.sub(pattern, replacement, line)  # type: ignore[call-overload]
    real = {found.start(found.lastindex or 0) for found in _AS_KEYWORD.finditer(line)}
    line = _KEYWORD.sub(lambda word: word[0] + ESCAPED * (word.start() not in real), line)
    return re.sub(r"\bn\d+_(o|q|oport|data)\b", rf"\g<0>{MADE_UP}", line)


def _places(lines: Sequence[str]) -> list[Location | None]:
    """GHDL puts a comment before each statement. A declaration takes that of its statement."""
    places: list[Location | None] = []
    declared: dict[str, int] = {}
    place = None
    for number, line in enumerate(lines):
        if line.startswith("module "):
            place, declared = None, {}
        elif found := _PLACE.search(line):
            place = Location(found[1], int(found[2]))
        elif found := re.match(r"  (?:wire|reg) (?:\[\S+\] )?(\w+);", line):
            declared[found[1]] = number
        elif (found := re.match(r"\s+(?:assign )?(\w+) <?= ", line)) and found[1] in declared:
            places[declared.pop(found[1])] = place
        places.append(place)
    return places


def _error(said: str) -> RelcoreError:
    if "GHDL Bug occurred" in said:
        what = re.search(r"^raised .*", said, re.MULTILINE)
        return RelcoreError(f"ghdl failed on these sources: {what[0] if what else 'a bug'}")
    lines = [line for line in said.splitlines() if not re.search(r":(note|warning):|^\s", line)]
    for line in lines:
        if found := _PLACE.match(line):
            return RelcoreError(f"ghdl: {found[3][:400]}", Location(found[1], int(found[2])))
    cause = next((line for line in lines if "ghdl" in line), said.strip()[-300:])
    hint = "; name it with --top" * ("no top unit" in cause)
    return RelcoreError(f"ghdl: {cause.split(':', 1)[-1].strip()}{hint}")
