"""Gathers what a set of files defines, and finds the definition that a reference means."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from relcore._errors import RelcoreError, unknown
from relcore._files import read_bytes
from relcore.formats.openpsa._xml import XmlElement, parse_xml

EVENT_KINDS = ("gate", "basic-event", "house-event")
MAX_FILES = 1000

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINED = {f"define-{kind}": kind for kind in (*EVENT_KINDS, "parameter", "CCF-group")}
_INCLUDES = ("include", "xi:include")
_UNSUPPORTED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "initiating events, which belong to event trees,",
    "define-initiating-event-group": "initiating events, which belong to event trees,",
    "define-consequence": "consequences, which belong to event trees,",
    "define-consequence-group": "consequences, which belong to event trees,",
    "define-rule": "rules, which belong to event trees,",
    "test-initiating-event": "tests of event trees",
    "test-functional-event": "tests of event trees",
    "define-alignment": "alignments",
    "define-substitution": "substitutions",
    "define-extern-library": "external libraries, which would run code,",
    "define-extern-function": "external functions, which would run code,",
    "extern-function": "external functions, which would run code,",
}


def unexpected(element: XmlElement, kind: str, known: Sequence[str]) -> RelcoreError:
    if element.tag in _UNSUPPORTED:
        return element.error(f"<{element.tag}>: {_UNSUPPORTED[element.tag]} are not supported")
    return element.error(unknown(kind, element.tag, known))


@dataclass(frozen=True, eq=False, slots=True)
class Definition:
    kind: str
    name: str
    """Its own name if it is public, and its full path if it is private."""
    scope: str
    """The path of its fault tree and components, with a dot after each."""
    element: XmlElement

    def __str__(self) -> str:
        return f"the {self.kind.replace('-', ' ')} {self.name!r}"


class Namespace:
    """One kind of name. Events share one; parameters and common-cause groups have their own."""

    def __init__(self) -> None:
        self.all: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, kind: str, element: XmlElement, scope: str, private: bool) -> Definition:
        own = element.get("name")
        found = Definition(kind, scope + own if private else own, scope, element)
        for table, key in ((self.all, found.name), (self._by_path, scope + own)):
            if (earlier := table.setdefault(key, found)) is not found:
                raise element.error(f"{found} is already defined, at {earlier.element.where}")
        return found

    def find(self, reference: XmlElement, kind: str, scope: str) -> Definition:
        """The nearest enclosing container that has the name, or else the public one."""
        name = reference.get("name")
        while scope + name not in self._by_path and scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
        if found := self._by_path.get(scope + name) or self.all.get(name):
            return found
        for path in self.all:
            if path.endswith(f".{name}"):
                raise reference.error(f"{name!r} is private to its container; write {path!r}")
        hint = unknown(kind, name, self.all).partition(";")[2]
        hint = f";{hint}" if hint.endswith("?") else "; if another file defines it, give that too"
        raise reference.error(f"the {kind.replace('-', ' ')} {name[:200]!r} is undefined{hint}")


class Definitions:
    def __init__(self, paths: Sequence[Path]) -> None:
        self.events, self.parameters, self.groups = Namespace(), Namespace(), Namespace()
        self.members: dict[Definition, list[Definition]] = {}
        """By common-cause group. A group defines its members."""
        self.name = self.label = ""
        self.sources: list[str] = []
        self._digest = hashlib.sha256()
        self._read: set[Path] = set()
        self._containers: dict[str, XmlElement] = {}
        for path in paths:
            self._gather(path)
        self.digest = self._digest.hexdigest()

    def _gather(self, path: Path) -> None:
        pending = [(element, "", False) for element in reversed(self._open(path))]
        while pending:
            element, scope, private = pending.pop()
            if element.tag in _INCLUDES:
                inner = self._open(_included(element, path))
            elif element.tag in _CONTAINERS:
                inner = element.children
                if element.tag != "model-data":
                    scope, private = self._enter(element, scope), _is_private(element, private)
            else:
                self._define(element, scope, _is_private(element, private))
                continue
            pending += [(child, scope, private) for child in reversed(inner)]

    def _open(self, path: Path) -> list[XmlElement]:
        """A file's definitions; none if it has been read already."""
        data = read_bytes(path)
        if path.resolve() in self._read:
            return []
        self._read.add(path.resolve())
        root = parse_xml(data, str(path))
        if len(self._read) > MAX_FILES:
            raise root.error(f"the model is in more than the limit of {MAX_FILES:,} files")
        self.sources.append(str(path))
        self._digest.update(data)
        self.name = self.name or root.attributes.get("name", "")
        self.label = self.label or root.label
        return root.children

    def _enter(self, element: XmlElement, scope: str) -> str:
        element.allow("name", "role")
        path = scope + element.get("name")
        if (earlier := self._containers.setdefault(path, element)) is not element:
            raise element.error(f"the container {path!r} is already defined, at {earlier.where}")
        return f"{path}."

    def _define(self, element: XmlElement, scope: str, private: bool) -> None:
        kind = _DEFINED.get(element.tag)
        if kind is None:
            raise unexpected(element, "definition", [*_CONTAINERS, *_DEFINED])
        if kind == "parameter":
            element.allow("name", "role", "unit")
            self.parameters.add(kind, element, scope, private)
        elif kind == "CCF-group":
            element.allow("name", "role", "model")
            lists = [child for child in element.children if child.tag == "members"]
            members = [member for child in lists for member in child.children]
            for member in members:
                if member.tag != "basic-event":
                    raise member.error(f"a group's members are <basic-event>, not <{member.tag}>")
            group = self.groups.add(kind, element, scope, private)
            self.members[group] = [self.events.add(m.tag, m, scope, private) for m in members]
        else:
            element.allow("name", "role")
            self.events.add(kind, element, scope, private)


def _is_private(element: XmlElement, inherited: bool) -> bool:
    role = element.attributes.get("role", "private" if inherited else "public")
    if role not in ("private", "public"):
        raise element.error(unknown("role", role, ("private", "public")))
    return role == "private"


def _included(element: XmlElement, model: Path) -> Path:
    element.allow("file", "href", "xpointer")
    if element.attributes.get("xpointer", "xpointer(/opsa-mef/*)") != "xpointer(/opsa-mef/*)":
        raise element.error("only a whole file can be included, as xpointer(/opsa-mef/*)")
    name = element.get("file" if element.tag == "include" else "href")
    path = Path(element.where.file).parent / name
    if not path.resolve().is_relative_to(model.parent.resolve()) or not path.is_file():
        raise element.error(f"cannot include {name!r}: it is no file within the model's folder")
    return path
