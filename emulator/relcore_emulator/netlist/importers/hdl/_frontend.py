"""Has Yosys parse and elaborate the sources, with none of its passes that merge or rewire."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError
from relcore_emulator.netlist.importers.hdl._divergences import PROCESSES, WRITE_PROCESSES
from relcore_emulator.netlist.importers.hdl._operators import LEFT_TO_YOSYS
from relcore_emulator.netlist.importers.hdl._project import SYSTEMVERILOG, suffix
from relcore_emulator.netlist.importers.hdl._tools import Tool

Modules = Mapping[str, Any]

# Twice, since a multiplier first becomes adders that the selection does not reach.
_EXPAND = f"techmap {' '.join(f't:{kind}' for kind in LEFT_TO_YOSYS)}"
# `rename -wire` marks the name that each register was declared with, which JSON would lose.
_MARK = "rename -wire t:$*dff* t:$*latch*; "
_LOWER = (
    "proc -noopt -norom; opt_expr t:$meminit*; memory_collect; memory_narrow; memory_nordff; "
    f"dffunmap; {_MARK}{_EXPAND}; {_EXPAND}; write_json design.json"
)
_SLANG = (
    "read_slang -j 1 --single-unit --no-proc --best-effort-hierarchy --ignore-timing "
    "--ignore-assertions --compat vcs --timescale 1ns/1ps --unroll-limit 100000 -f slang.f"
)
_NUMBER = re.compile(r"-?\d[\d_]*|\d*'s?[bodh][0-9a-f_]+|0x[0-9a-f]+|0b[01]+", re.IGNORECASE)
_ANOTHER_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?|[-+]?(\d*\s*'|0x).*", re.IGNORECASE)
"""Such as 1.5, -8'd5 or 4'b10xx, which as text would pass for a number of its own."""
_PLACE = re.compile(r"(relcore_\w+\.\w+):(\d+)")
_LOST_Z = re.compile(rf"{_PLACE.pattern}.*high-impedance state \(Z\) will be treated")
_OURS = re.compile(r"relcore_\w+\.\w+|script\.ys|slang\.f|.*/(techmap|choices/.*)\.v")
_REFUSED_TASK = re.compile(r"\$(finish|stop|fatal|error|warning|info)\b(?!' executed)")


class Frontend:
    def __init__(
        self, tool: Tool, folder: Path, parameters: Mapping[str, str], unknown_is_zero: bool
    ) -> None:
        self.tool, self.folder, self.parameters = tool, folder, parameters
        self._unknown_is_zero = unknown_is_zero
        self.read_others = False
        """Whether Yosys read a file that is not one of our copies."""
        self.by_slang = False
        self.processes = ""
        """As RTLIL, if they were asked for."""

    def modules(self, sources: Sequence[str], top: str | None, *, processes: bool) -> Modules:
        """From the first reader that takes the sources; else the error of the likeliest."""
        errors = []
        lower = f"design -save read; {_LOWER}; design -load read; {WRITE_PROCESSES}"
        for script in self._scripts(sources, top):
            self.by_slang = script.startswith(_SLANG)
            try:
                return self._run(f"{script}; {lower if processes else _LOWER}")
            except RelcoreError as error:
                errors.append(error)
        real = [found for found in errors if "No such command: read_slang" not in found.cause]
        if real != errors and any(suffix(source) in SYSTEMVERILOG for source in sources):
            hint = "this Yosys reads only part of SystemVerilog: pip install 'relcore[hdl]'"
            raise RelcoreError(f"{real[0].cause} ({hint})", real[0].where)
        raise real[0]

    def _scripts(self, sources: Sequence[str], top: str | None) -> Iterator[str]:
        if suffix(sources[-1]) == ".json":
            yield f"read_json {sources[-1]}; hierarchy {f'-top {top}' if top else '-auto-top'}"
            return
        newer = any(suffix(source) in SYSTEMVERILOG for source in sources)
        if newer:
            yield self._slang(sources, top)
        for flags in ["-sv"] if newer else ["", "-sv"]:
            yield self._verilog(f"read_verilog -noblackbox {flags}", " ".join(sources), top)
        if not newer:
            yield self._slang(sources, top)

    def _verilog(self, read: str, files: str, top: str | None) -> str:
        if top is None and self.parameters:
            raise RelcoreError("-G sets parameters of the top module; name that with --top")
        if top is None:
            return f"{read} {files}; hierarchy -auto-top"
        changes = (f"-chparam {name} {_bits(name, v)}" for name, v in self.parameters.items())
        return f"{read} -defer {files}; hierarchy -top {top} {' '.join(changes)}"

    def _slang(self, sources: Sequence[str], top: str | None) -> str:
        lines = [f"--top {top}"] * (top is not None)
        for name, value in self.parameters.items():
            text = value.strip('"')
            if _NUMBER.fullmatch(value):
                lines.append(f'-G "{name}={_bits(name, value)}"')
            elif re.fullmatch(r"[\w ./:+-]*", text):
                lines.append(f"""-G '{name}={text if "::" in text else f'"{text}"'}'""")
            else:
                raise RelcoreError(f"the parameter {name} cannot take the text {text[:80]!r}")
        (self.folder / "slang.f").write_text("\n".join([*lines, *sources]) + "\n")
        return f"{_SLANG}; hierarchy{' -auto-top' * (top is None)}"

    def _run(self, script: str) -> Modules:
        (self.folder / "script.ys").write_text(script)
        options = ["-q", "-l", "log.txt", "-E", "read.txt", "-s", "script.ys"]
        done, log = self.tool.run(options, self.folder), self.folder / "log.txt"
        said = (log.read_text(errors="replace") if log.exists() else "") + done.stderr
        if done.returncode and _MARK in script and "count_id(" in said:
            # Two registers drive one wire. Without the marks, that is reported by name.
            return self._run(script.replace(_MARK, ""))
        if done.returncode:
            raise _error(said)
        if (lost := _LOST_Z.search(said)) and not self._unknown_is_zero:
            cause = "high impedance cannot be modelled here; write `assign y = on ? a : 'z`"
            raise RelcoreError(
                f"{cause}, or read it as 0 with --unknown-as-zero", Location(lost[1], int(lost[2]))
            )
        read = (self.folder / "read.txt").read_text(errors="replace").partition(":")[2].split()
        self.read_others = not all(map(_OURS.fullmatch, read))
        if WRITE_PROCESSES in script:
            self.processes = (self.folder / PROCESSES).read_text(errors="replace")
        text = (self.folder / "design.json").read_text(encoding="utf-8", errors="replace")
        modules: Modules = json.loads(text)["modules"]
        return modules


def refuses_a_task(error: RelcoreError) -> bool:
    return bool(_REFUSED_TASK.search(error.cause))


def _bits(name: str, value: str) -> str:
    """A parameter's value as a number. Text becomes its bytes, and so never enters a script."""
    if not _NUMBER.fullmatch(value):
        if _ANOTHER_NUMBER.fullmatch(value):
            raise RelcoreError(f"the parameter {name} takes a whole number or text, not {value}")
        data = value.strip('"').encode() or b"\0"
        return f"{8 * len(data)}'h{data.hex()}"
    if "'" in value:
        return value
    number = int(value, 0) if value[:2].lower() in ("0x", "0b") else int(value.replace("_", ""))
    width = max(32, number.bit_length() + 1)
    return f"{width}'sh{number % 2**width:x}"


def _error(said: str) -> RelcoreError:
    lines = [line for line in said.splitlines() if "ERROR:" in line or " error: " in line]
    line = lines[0] if lines else said.strip()[-300:]
    place = _PLACE.search(line)
    cause = re.sub(r"(?<=`)(\$abstract)?\\+", "", re.split("ERROR: ?| error: ", line)[-1])
    where = Location(place[1], int(place[2]) or None) if place else None
    return RelcoreError(f"yosys: {cause[:400]}", where)
