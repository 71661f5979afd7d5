"""What a user names to describe a design in HDL: files, file lists, defines and parameters."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from relcore import Location, RelcoreError
from relcore.toolkit import read_text

VERILOG = (".v", ".vh")
SYSTEMVERILOG = (".sv", ".svh")
VHDL = (".vhd", ".vhdl")
FILE_LISTS = (".f", ".flist", ".list", ".lst")
SUFFIXES = (*VERILOG, *SYSTEMVERILOG, *VHDL, ".json", *FILE_LISTS)
MAX_FILES = 5000
MAX_LISTS = 1000
MAX_LIST_BYTES = 2**20

_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]{0,199}")
_WORD = re.compile(r"""(?:"[^"]*"|[^\s"])+""")
_COMMENT = re.compile(r"(?<!\S)(?:(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)|\\(?=[ \t]*\n))", re.DOTALL)
_AS_IN_MAKE = re.compile(r"\$\((\w+)\)")
_WITH_A_LIST = {"+incdir+": "-I", "+define+": "-D", "+libext+": "+libext+"}
_WITH_A_VALUE = ("-f", "-F", "-v", "-y", "-I", "-D")


def suffix(file: str) -> str:
    return Path(file).suffix.lower()


@dataclass
class Project:
    files: list[str] = field(default_factory=list)
    include: list[str] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    top: str | None = None
    lists_read: int = 0
    libraries: list[str] = field(default_factory=list)
    """Folders in which a module that no file defines is sought, as a file of its name."""
    library_suffixes: list[str] = field(default_factory=list)


def project_of(given: Project) -> Project:
    """With file lists expanded, and every name checked before a tool sees it."""
    files, top = given.files, given.top
    project = Project(include=list(given.include), parameters=given.parameters, top=top)
    for file in files:
        _add(project, file, ())
    project.defines |= given.defines
    project.files = list({Path(file).resolve(): file for file in project.files}.values())
    if not project.files:
        raise RelcoreError("the list names no source file", Location(files[0]))
    for kind, values in (
        ("module", {} if top is None else {top: ""}),
        ("macro", given.defines),
        ("parameter", project.parameters),
    ):
        for name, value in values.items():
            _require_plain(kind, name, value, None)
    for folder in project.include:
        if not Path(folder).is_dir():
            raise RelcoreError("there is no such folder to include from", Location(folder))
    return project


def _require_plain(kind: str, name: str, value: str, where: Location | None) -> None:
    if not _IDENTIFIER.fullmatch(name):
        raise RelcoreError(f"{name[:200]!r} cannot be the name of a {kind}", where)
    if not value.isprintable() or value.endswith("\\"):
        raise RelcoreError(f"the value of {name} must be one line of text", where)


def _add(project: Project, file: str, within: tuple[Path, ...]) -> None:
    if suffix(file) not in SUFFIXES:
        raise RelcoreError(f"a netlist file ends in .bench, {', '.join(SUFFIXES)}", Location(file))
    if suffix(file) in FILE_LISTS:
        _add_list(project, file, within)
    else:
        project.files.append(file)
    if len(project.files) > MAX_FILES:
        raise RelcoreError(f"the limit is {MAX_FILES:,} files", Location(file))


def _add_list(project: Project, file: str, within: tuple[Path, ...]) -> None:
    """A list as simulators read it. Its paths start at its own folder, or else the current one."""
    if Path(file).resolve() in within or len(within) > 8:
        raise RelcoreError("file lists name each other, or nest over 8 deep", Location(file))
    project.lists_read += 1
    if project.lists_read > MAX_LISTS:
        raise RelcoreError(f"the limit is {MAX_LISTS:,} file lists", Location(file))
    within = (*within, Path(file).resolve())

    def found(path: str, where: Location) -> str:
        for candidate in (str(Path(file).parent / path), path):
            if os.path.exists(candidate):  # noqa: PTH110 - Path.exists raises on a long name
                return os.path.normpath(candidate)
        raise RelcoreError(f"there is no file or folder {path[:200]!r}", where)

    words = _words(file)
    for word, where in words:
        option = word[:2] if word[:2] in _WITH_A_VALUE else None
        if option:
            word = word[2:] or next(words, ("", where))[0]
        elif option := _WITH_A_LIST.get(word[:8]):
            word = word[8:]
        elif word[0] in "+-":
            known = ", ".join([*_WITH_A_VALUE, *_WITH_A_LIST])
            raise RelcoreError(f"a list may hold files, {known}, but not {word[:80]!r}", where)
        if not word:
            raise RelcoreError(f"{option} needs a value", where)
        if option == "-D":
            for name, equals, value in (d.partition("=") for d in word.split("+") if d):
                _require_plain("macro", name, value, where)
                project.defines[name] = value if equals else "1"
        elif option == "-I":
            project.include += [found(folder, where) for folder in word.split("+") if folder]
        elif option == "-y":
            project.libraries.append(found(word, where))
            if not Path(project.libraries[-1]).is_dir():
                raise RelcoreError(f"-y takes a folder, and {word[:200]!r} is a file", where)
        elif option == "+libext+":
            project.library_suffixes += filter(None, word.split("+"))
        elif option in ("-f", "-F"):
            _add_list(project, found(word, where), within)
        else:
            _add(project, found(word, where), within)


def _words(file: str) -> Iterator[tuple[str, Location]]:
    text = _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), read_text(file, MAX_LIST_BYTES))
    for number, line in enumerate(_AS_IN_MAKE.sub(r"${\1}", text).split("\n"), 1):
        for word in _WORD.findall(os.path.expandvars(line)):
            if word := word if "=" in word else word.replace('"', "").replace("\\", "/"):
                yield word, Location(file, number)
