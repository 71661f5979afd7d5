"""What the sources declare, for the mistakes that Yosys passes over or reports obscurely."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from relcore import Location, RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.importers.hdl._project import SYSTEMVERILOG, VERILOG, suffix
from relcore_emulator.netlist.importers.hdl._staging import code_of

_MODULE = r"\b(?:macro)?module\s+(?:(?:automatic|static)\s+)?"
_HEADER = re.compile(r"\s*(?:import\b[^;]*;\s*)*#\s*\(")
_PARAMETERS = re.compile(r"\bparameter\b(.*?)(?=;|\b(?:localparam|parameter|input|output)\b)", re.S)
_DECLARED = re.compile(r"(\w+)\s*(?:\[[^\]]*\]\s*)*=(?!=)|(?:^|[\w\]])\s+(\w+)\s*[,)]")
_INCLUDE = re.compile(r'`include\s*"([^"]*)"')
_MACRO = re.compile(r"`define\b(?:\\\n|.)*|`\w+\([^;]*")
_RESISTIVE = re.compile(r"(?<![\w$\\])(pullup|pulldown|tri[01]|trireg|r?tran(?:if[01])?)\b")
_TESTBENCH = re.compile(rf"{_MODULE}(\w+)\s*(?:\(\s*\)\s*)?;")
_OBSCURE = re.compile("is driven twice|yosys: Assert|syntax error")


class Declarations:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts
        included = {name for text in texts.values() for name in _INCLUDE.findall(text)}
        self.code = {
            name: code_of(text)
            for name, text in texts.items()
            if name in included or suffix(name) in (*VERILOG, *SYSTEMVERILOG)
        }

    def unused_modules(self, top: str) -> list[str]:
        """The others that nothing names, and so could have been the top."""
        code = re.sub(r"\bendmodule\s*:\s*\w+", "", "\n".join(self.code.values()))
        declared = Counter(re.findall(rf"{_MODULE}(\w+)", code))
        named = Counter(re.findall(r"\w+", code))
        return [name for name, count in declared.items() if named[name] == count and name != top]

    def unused_macros(self, names: Iterable[str]) -> list[str]:
        named = Counter(re.findall(r"[\w$]+", "\n".join(self.code.values())))
        return [name for name in names if named[name] == 1]  # where we define it

    def require_parameters(self, top: str, names: Iterable[str]) -> None:
        """The reader of SystemVerilog ignores a value for a parameter that is not there."""
        module = re.compile(rf"{_MODULE}{re.escape(top)}(?![\w$])(.*?)\bendmodule\b", re.S)
        known: list[str] = []
        where, by_macro = None, set[str]()
        for file, code in self.code.items():
            for found in module.finditer(code):
                where = Location(file, code.count("\n", 0, found.start()) + 1)
                body = found[1]
                if header := _HEADER.match(body):
                    body = f"parameter {body[header.end() :]}"
                    # In SystemVerilog, such a list makes the parameters after it local.
                    body = body.partition(";")[0] if suffix(file) in SYSTEMVERILOG else body
                body += ";" + self._included(self._texts[file][found.start() : found.end()])
                for listed in _PARAMETERS.findall(body):
                    known += map("".join, _DECLARED.findall(listed))
                if "`" in body:
                    macros = _MACRO.findall("\n".join([body, *self.code.values()]))
                    by_macro.update(re.findall(r"\w+", " ".join(macros)))
        for name in names:
            if where and name not in known and name not in by_macro:
                cause = unknown("parameter", name, known) if known else f"{top} has no parameter"
                raise RelcoreError(f"-G {name}: {cause}", where)

    def _included(self, text: str) -> str:
        found, waiting = dict[str, str](), [text]
        while waiting:
            for name in _INCLUDE.findall(waiting.pop()):
                if name in self._texts and name not in found:
                    found[name] = self.code[name]
                    waiting.append(self._texts[name])
        return "".join(f"parameter {code};" for code in found.values())

    def explained(self, error: RelcoreError) -> str:
        """Its cause, with a word on what may be behind it."""
        if "open include file" in error.cause:
            return f"{error.cause} Name its folder with -I"
        if error.where and (bench := self._testbench_at(error.where)):
            hint = "leave it out, and give its waveform as --vcd"
            return f"{error.cause}. {bench} has no ports: if it is a testbench, {hint}"
        for file, code in self.code.items() if _OBSCURE.search(error.cause) else ():
            if found := _RESISTIVE.search(code):
                place = f"{file}:{code.count(chr(10), 0, found.start()) + 1}"
                hint = f"`{found[1]}` at {place} cannot be modelled; write the level with `?:`"
                return f"{error.cause}. {hint}"
        return error.cause

    def _testbench_at(self, where: Location) -> str | None:
        """The module around this line, if it has no ports."""
        lines = self.code.get(where.file, "").split("\n")
        before = "\n".join(lines[: where.line or 0]).rstrip().removesuffix("endmodule")
        found = _TESTBENCH.search(before.rpartition("endmodule")[2])
        return found[1] if found else None
