"""The types, parameters and containers of an XTCE file, and the names by which they refer."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from relcore import Location, RelcoreError
from relcore.toolkit import read_text

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 50

_SETS = {"ParameterTypeSet": "type", "ParameterSet": "parameter", "ContainerSet": "container"}


@dataclass(eq=False)
class XtceElement:
    tag: str
    attributes: dict[str, str]
    where: Location
    system: str
    """The name of the nearest SpaceSystem around it."""
    children: list["XtceElement"] = field(default_factory=list)
    text: str = ""

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, self.where)

    def unsupported(self, what: str = "") -> RelcoreError:
        return self.error(f"{what or f'<{self.tag}>'} is not supported")

    def __getitem__(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute {attribute!r}")
        return self.attributes[attribute]

    def all(self, *path: str) -> list["XtceElement"]:
        found = [self]
        for tag in path:
            found = [child for each in found for child in each.children if tag in (child.tag, "*")]
        return found

    def first(self, *path: str) -> "XtceElement | None":
        return next(iter(self.all(*path)), None)

    def walk(self) -> Iterator["XtceElement"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def whole(self, text: str, least: int = -(2**64), most: int = 2**64) -> int:
        try:
            number = int(text.removesuffix(".0"), 16 if "x" in text.lower() else 10)
        except ValueError:
            raise self.error(f"<{self.tag}> needs a whole number, not {text[:40]!r}") from None
        if not least <= number <= most:
            raise self.error(f"<{self.tag}> needs a number from {least:,} to {most:,}")
        return number

    def fixed(self, *path: str, most: int) -> int:
        """The FixedValue below it, where XTCE also allows one that a packet decides."""
        if (value := self.first(*path, "FixedValue")) is None:
            raise self.unsupported(f"<{self.tag}> with no fixed value")
        return value.whole(value.text, 0, most)


class XtceDocument:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.root = _parsed(read_text(path, MAX_BYTES), os.fspath(path))
        self.containers: list[XtceElement] = []
        self._named: dict[tuple[str, str], list[XtceElement]] = {}
        systems = [self.root]
        for system in systems:
            systems += system.all("SpaceSystem")
            self.containers += system.all("TelemetryMetaData", "ContainerSet", "*")
            for tag, kind in _SETS.items():
                for element in system.all("TelemetryMetaData", tag, "*"):
                    name = element.attributes.get("name", "")
                    self._named.setdefault((kind, name), []).append(element)

    def named(self, kind: str, place: XtceElement, attribute: str) -> XtceElement:
        """The type, parameter or container to which an attribute refers."""
        *path, name = place[attribute].split("/")
        found = self._named.get((kind, name), [])
        if not found:
            raise place.error(f"this file defines no {kind} {place[attribute][:80]!r}")
        system = path[-1] if path and path[-1] != "." else place.system
        found = [each for each in found if each.system == system] or found
        if len(found) > 1:
            lines = " and ".join(str(each.where.line) for each in found[:2])
            raise place.error(f"the {kind} {name!r} is defined twice, on lines {lines}")
        return found[0]


def _parsed(text: str, file: str) -> XtceElement:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    source = text.lstrip()  # blank lines before a declaration would be an error
    skipped = text.count("\n", 0, len(text) - len(source))
    path = [XtceElement("", {}, Location(file), "")]

    def here() -> Location:
        return Location(file, parser.CurrentLineNumber + skipped)

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, values = name.rpartition(":")[2], {k: v.strip() for k, v in attributes.items()}
        system = values.get("name", "") if tag == "SpaceSystem" else path[-1].system
        element = XtceElement(tag, values, here(), system)
        if len(path) == 1 and tag != "SpaceSystem":
            raise element.error(f"this is not XTCE: it opens with <{tag}>, not <SpaceSystem>")
        if len(path) > MAX_DEPTH:
            raise element.error(f"nested deeper than the limit of {MAX_DEPTH} elements")
        if tag == "include":
            raise element.unsupported("XInclude")
        path[-1].children.append(element)
        path.append(element)

    def end(_name: str) -> None:
        element = path.pop()
        element.text = element.text.strip()

    def characters(content: str) -> None:
        path[-1].text += "" if path[-1].children else content

    def doctype(*_: object) -> None:
        raise RelcoreError("XTCE needs no DOCTYPE or entity, and none is read", here())

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        cause = f"malformed XML: {expat.ErrorString(error.code)}"
        raise RelcoreError(cause, Location(file, error.lineno + skipped)) from None
    return path[0].children[0]
