"""Copies of all that a project reads, under names of our own.

So no name of the user's is read as a command, a sandboxed Yosys needs only one folder, and the
copies are the whole key of the cache. Every change to a copy keeps its line numbers.
"""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from relcore import Location, RelcoreError
from relcore.toolkit import read_text
from relcore_emulator.netlist.importers.hdl._project import (
    MAX_FILES,
    SUFFIXES,
    VHDL,
    Project,
    suffix,
)

DEFINES = "relcore_defines.vh"
MAX_BYTES = 256 * 2**20
MAX_INCLUDE_DEPTH = 50

_STRING = r'"(?:[^"\\\n]|\\.)*"'
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_NOT_ASCII = re.compile(r"[^\x01-\x7f]")  # nor NUL, which Yosys takes for the end of the file
_PRINTING = re.compile(
    r"(?<![\w$\\])\$(f?(display|write|strobe|monitor)[bho]?|monitoro(n|ff)|dump\w+|timeformat"
    r"|fclose|fflush|writemem[bh]|printtimescale)\b"
)
_STOPPING = re.compile(r"(?<![\w$\\])\$(finish|stop|fatal|error|warning|info)\b")
_BARE_DEFAULT = re.compile(
    r"(?:;|\b(?:end\w*|join\w*)\b(?:\s*:\s*\w+)?|\)|`\w+)[\s\\]*(?<![\w$\\])default(?![\w$])"
    r"(?![\s\\]*(?::|(?:clocking|disable|input|output|inout|liblist)\b))"
)
_DEFINED = re.compile(r"\b(?:(?:macro)?module|interface)\s+(?:(?:automatic|static)\s+)?([\w$]+)")
_INSTANCE = re.compile(
    r"(?<![\w$.`])([\w$]+)(?=\s*#|\s+[\w\\`][^\s(\[]*\s*[(\[])|`define\s+\w+[ \t]+(\w+)"
)
_NO_DIGIT = re.compile(r"[^\s0-9a-fA-FxXzZ_?@]")
_PRIMITIVE = re.compile(
    r"(?:;|\*\)|\b(?:end\w*|begin(?:\s*:\s*\w+)?|generate|else)\b)\s*(buf|and|or|xor)\b[^;]*"
)


class SourceCopies:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.texts: dict[str, str] = {}
        self.originals: dict[str, str] = {}
        self._names: dict[Path, str] = {}
        self._data: list[str] = []
        self._depth = 0
        self._folders = [*project.include, ".", *(str(Path(f).parent) for f in project.files)]
        self._folders += project.libraries
        self._unscanned: list[str] = []
        self.sources = [self._copy(file, source=True) for file in project.files]
        self.parameters: Mapping[str, str] = {
            name: self._beside(value.strip('"'), ".") or value
            for name, value in project.parameters.items()
        }
        defines = "".join(f"`define {name} {value}\n" for name, value in project.defines.items())
        self.texts[DEFINES] = self._verilog(defines, ".")
        if project.libraries:
            self._copy_libraries()

    def located(self, where: Location | None) -> Location:
        """A place in a copy as the place in its original; any other as the first file."""
        if where is None or where.file not in self.originals:
            return Location(self.project.files[0])
        return Location(self.originals[where.file], where.line)

    def unstaged(self, text: str) -> str:
        return re.sub(r"relcore_\d+\.\w+", lambda name: self.originals.get(name[0], name[0]), text)

    def without_stops(self) -> dict[str, str]:
        """Some `$finish` and `$error` guard parameters, so they go only if they are refused."""
        return {name: _without(_STOPPING, text) for name, text in self.texts.items()}

    def misread_data(self) -> Iterator[str]:
        """Yosys makes a number of anything in a memory's file, even of Intel HEX."""
        if not any("$readmem" in text for text in self.texts.values()):
            return
        for name in self._data:
            words = code_of(self.texts[name])
            if stray := _NO_DIGIT.search(words):
                where = Location(self.originals[name], words.count("\n", 0, stray.start()) + 1)
                yield f"{where}: {stray[0]!r} is no digit, so $readmem would misread this file"

    def _copy_libraries(self) -> None:
        """Only the files of modules that are used and not yet defined, as simulators do."""
        project, files = self.project, dict[str, str]()
        for folder in project.libraries:
            for ending in project.library_suffixes or (".v", ".sv"):
                for file in Path(folder).glob(f"*{glob.escape(ending)}"):
                    files.setdefault(file.name.removesuffix(ending), str(file))
        wanted = [project.top] if project.top else []
        while True:
            while self._unscanned:
                code = self._unscanned.pop()
                wanted += map("".join, _INSTANCE.findall(code))
                for name in _DEFINED.findall(code):
                    files.pop(name, None)
            if not wanted:
                return
            if (found := files.pop(wanted.pop(), None)) and Path(
                found
            ).resolve() not in self._names:
                self.sources.append(self._copy(found, source=True))

    def _copy(self, file: str, *, source: bool) -> str:
        key = Path(file).resolve()
        if key not in self._names:
            if len(self._names) > 2 * MAX_FILES:
                raise RelcoreError(f"the limit is {2 * MAX_FILES:,} files", Location(file))
            if self._depth > MAX_INCLUDE_DEPTH:
                cause = f"includes nest past the limit of {MAX_INCLUDE_DEPTH}"
                raise RelcoreError(cause, Location(file))
            self._depth += 1
            ending = suffix(file) if re.fullmatch(r"\.[a-z]+", suffix(file)) else ".txt"
            ending = ".v" if source and ending not in SUFFIXES else ending
            name = self._names[key] = f"relcore_{len(self._names)}{ending}"
            self.originals[name] = file
            text, folder = _read(file), str(Path(file).parent)
            if source and ending in VHDL:
                text = re.sub(_STRING, lambda string: self._literal(string[0], folder), text)
            elif source and ending != ".json":
                text = self._verilog(text, folder)
            elif ending not in SUFFIXES:
                self._data.append(name)
            self.texts[name] = text
            self._depth -= 1
        return self._names[key]

    def _verilog(self, text: str, folder: str) -> str:
        text = _with_colons(_with_buffers(_without(_PRINTING, text)))
        if self.project.libraries:
            self._unscanned.append(code_of(text))

        def staged(found: re.Match[str]) -> str:
            included = text[max(0, found.start() - 40) : found.start()].rstrip().endswith("include")
            return self._literal(found[0], folder, included) if found[0][0] == '"' else found[0]

        return _STRING_OR_COMMENT.sub(staged, text)

    def _literal(self, literal: str, folder: str, included: bool = False) -> str:
        name = self._beside(literal[1:-1], folder, included)
        return f'"{name}"' if name else literal

    def _beside(self, path: str, folder: str, included: bool = False) -> str | None:
        """The name of the copy, if the text names a file."""
        if not included and not re.search(r"\w[./]\w", path):
            return None  # a word such as "FAST" is a setting, whatever files there are
        for start in dict.fromkeys([folder, *self._folders]):
            file = os.path.normpath(Path(start) / path.replace("\\\\", "/").replace("\\", "/"))
            if os.path.isfile(file):  # noqa: PTH113 - Path.is_file raises on a long name
                return self._copy(file, source=included or suffix(file) in (".vh", ".svh"))
        return None


def _read(file: str) -> str:
    try:
        text = read_text(file, MAX_BYTES)
    except RelcoreError as error:
        if "not text" not in error.cause:
            raise
        text = Path(file).read_text("latin-1")  # comments come in every encoding
    return _NOT_ASCII.sub("?", text) + "\n"


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def code_of(text: str) -> str:
    """With blanks for its strings and comments."""
    return _STRING_OR_COMMENT.sub(lambda found: _blank(found[0]), text)


def _without(tasks: re.Pattern[str], text: str) -> str:
    """With each call of these system tasks left as an empty statement."""
    if not tasks.search(text):
        return text
    code, pieces, done = code_of(text), [], 0
    for call in tasks.finditer(code):
        end, depth = call.end(), 0
        if call.start() < done:
            continue
        if code[end : end + 80].lstrip().startswith("("):
            for bracket in re.compile(r"[()]").finditer(code, end):
                depth += 1 if bracket[0] == "(" else -1
                if not depth:
                    end = bracket.end()
                    break
        # A backslash continues a macro.
        pieces += [text[done : call.start()], *re.findall(r"\\?\n", text[call.start() : end])]
        done = end
    return "".join([*pieces, text[done:]])


def _with_colons(text: str) -> str:
    """Yosys drops a `default` that has no colon, from a case on a constant such as `1'b1`."""
    return _inserted(text, [(found.end(), ":") for found in _BARE_DEFAULT.finditer(code_of(text))])


def _with_buffers(text: str) -> str:
    """Yosys reads `buf (y, a)` as a wire. As `~~(a)` it reaches us, and becomes one gate again."""
    code, edits = code_of(text), []
    for gate in _PRIMITIVE.finditer(code):
        depth, commas = 0, []
        for mark in re.compile(r"[({\[,\]})]").finditer(code, gate.end(1), gate.end()):
            depth += (mark[0] in "({[") - (mark[0] in ")}]")
            if mark[0] == "," and depth == 1:
                commas.append(mark.end())
            elif mark[0] == ")" and not depth and commas:
                if gate[1] == "buf" or len(commas) == 1:
                    delay = code[gate.start() : commas[0]].rpartition("(")[0].rstrip()[-1:] == "#"
                    edits += [] if delay else [(commas[-1], "~~("), (mark.start(), ")")]
                commas = []
    return _inserted(text, edits)


def _inserted(text: str, edits: Iterable[tuple[int, str]]) -> str:
    pieces, done = [], 0
    for place, inserted in edits:
        pieces += [text[done:place], inserted]
        done = place
    return "".join([*pieces, text[done:]])
