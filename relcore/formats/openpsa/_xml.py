"""XML as elements that know their line. Entities are refused, so nothing is ever expanded."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from relcore._errors import Location, RelcoreError, unknown
from relcore._files import decode, tidy

MAX_DEPTH = 10_000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_ANNOTATIONS = ("label", "attributes")


@dataclass(slots=True, eq=False)
class XmlElement:
    tag: str
    attributes: dict[str, str]
    where: Location
    children: list["XmlElement"] = field(default_factory=list)
    """Without labels and lists of attributes, which carry no meaning for an analysis."""
    label: str = ""

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, self.where)

    def allow(self, *keys: str) -> None:
        """Refuse other attributes, since a misspelt one would otherwise go unnoticed."""
        for key in self.attributes:
            if key not in keys and ":" not in key and key != "xmlns":
                raise self.error(f"in <{self.tag}>: {unknown('attribute', key, keys)}")

    def get(self, key: str) -> str:
        if text := self.attributes.get(key):
            return text
        raise self.error(f"<{self.tag}> needs the attribute {key!r}")

    def number(self, key: str) -> float:
        text = self.get(key)
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(
                f"the {key} of <{self.tag}> must be a number like 1.5e-3, not {text!r}"
            )
        return float(text)

    def whole(self, key: str) -> int:
        if (number := self.number(key)) % 1:
            raise self.error(f"the {key} of <{self.tag}> must be a whole number, not {number:g}")
        return int(number)

    def truth(self) -> bool:
        return truth_of(self.get("value"), f"the value of <{self.tag}>", self.where)

    def expect(self, least: int, most: float) -> list["XmlElement"]:
        """The children, of which there must be so many."""
        if not least <= len(self.children) <= most:
            wanted = f"{least} or more" if most == math.inf else f"{least} to {most}"
            raise self.error(
                f"the elements within <{self.tag}> must number "
                f"{least if least == most else wanted}, not {len(self.children)}"
            )
        return self.children


def truth_of(text: str, what: str, where: Location) -> bool:
    if text.lower() not in _TRUTH:
        raise RelcoreError(f"{what} must be true or false, not {text!r}", where)
    return _TRUTH[text.lower()]


def parse_xml(data: bytes, file: str) -> XmlElement:
    parser = expat.ParserCreate()
    path = [XmlElement("", {}, Location(file))]

    def here() -> Location:
        return Location(file, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = XmlElement(tag, {key: value.strip() for key, value in attributes.items()}, here())
        if len(path) == 1 and tag != "opsa-mef":
            raise element.error(f"not an Open-PSA model: it opens with <{tag}>, not <opsa-mef>")
        if tag not in _ANNOTATIONS:
            path[-1].children.append(element)
        path.append(element)
        if len(path) > MAX_DEPTH:
            raise element.error(f"nested deeper than the limit of {MAX_DEPTH:,} elements")

    def end(tag: str) -> None:
        element = path.pop()
        if tag == "label":
            path[-1].label = " ".join("".join(words).split())
            words.clear()
        if tag in _ANNOTATIONS:
            for child in element.children:
                if child.tag != "attribute":
                    raise child.error(f"<{child.tag}> cannot stand within <{tag}>")

    def text(content: str) -> None:
        if path[-1].tag == "label":
            words.append(content)
        elif not content.isspace():
            cause = f"<{path[-1].tag}> holds the stray text {content.strip()[:40]!r}"
            raise RelcoreError(cause, here())

    def doctype(_name: str, system: str | None, _public: str | None, _internal: bool) -> None:
        # With an outer DTD, the parser would drop an undefined entity from a name in silence.
        if system and (entity := re.search(r"&(?!#|(?:lt|gt|amp|quot|apos);)([\w.-]+);", source)):
            refuse_entity(entity[1])

    def refuse_entity(name: str, *_: object) -> None:
        raise RelcoreError(f"the entity {name!r} is refused: entities are never expanded", here())

    words: list[str] = []
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    source = _text(data, file)
    if declaration := _DECLARATION.match(source):  # Blank lines before it would be an error.
        source = "\n" * declaration[0].count("\n") + source[declaration.end() :]
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        cause = f"malformed XML: {expat.ErrorString(error.code)}"
        if len(path) > 1:
            cause += f", within the <{path[-1].tag}> that opens on line {path[-1].where.line}"
        raise RelcoreError(cause, Location(file, error.lineno)) from None
    return path[0].children[0]


def _text(data: bytes, file: str) -> str:
    """An editor may save a file anew and leave its declaration, so that comes second to UTF-8."""
    if declared := _ENCODING.match(data):
        for encoding in ("utf-8", declared[1].decode()):
            if not re.match("(?i)utf-?(16|32)|ucs|unicode|raw", encoding):
                with suppress(LookupError, ValueError):
                    return tidy(data.decode(encoding).encode().decode())
    return decode(data, file)
