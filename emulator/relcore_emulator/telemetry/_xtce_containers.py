"""Rewrites the containers of an XTCE file as plain lists of single values.

The decoder, space_packet_parser, reads only part of XTCE, and passes over some of the rest, such
as an entry's location, without a word. So it is given only what it reads rightly.
"""

import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, SubElement, tostring

from relcore import Location, RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.telemetry._xtce_document import MAX_DEPTH, XtceDocument, XtceElement
from relcore_emulator.telemetry._xtce_encodings import MAX_PACKET_BITS, Scalar, scalar, spelt_out

MAX_CONTAINERS = 2048
MAX_ENTRIES = 100_000
"""In all containers, with arrays, aggregates and included containers written out."""
JUMP = "~"
"""With a number of bits, names an entry that only moves the position. No XTCE name can hold it."""

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_HARMLESS_IN_AN_ENTRY = ("LocationInContainerInBits", "TimeAssociation", "AncillaryDataSet")
_SCALARS = re.compile("(Integer|Float|String|Binary|Boolean|Enumerated|(Absolute|Relative)Time)Par")


@dataclass
class _Packet:
    """As far as some container takes it."""

    values: ChainMap[str, Scalar]
    bits: int | None
    """The position; None after a value of varying size."""
    length: int = 0
    """The furthest position so far."""


class FlatContainers:
    """Those that descend from `root`. Any that cannot be decoded is left out, with its heirs."""

    def __init__(self, document: XtceDocument, start: str | None) -> None:
        self._document, self._room = document, MAX_ENTRIES
        self._scalars: dict[XtceElement, Scalar] = {}
        self._owners: dict[str, XtceElement] = {}
        self._types: dict[str, Element] = {}
        self._containers: dict[str, Element] = {}
        self.channels: dict[str, Scalar] = {}
        self.left_out: list[RelcoreError] = []
        if len(document.containers) > MAX_CONTAINERS:
            raise document.root.error(f"the limit is {MAX_CONTAINERS:,} containers")
        self._heirs: dict[XtceElement | None, list[XtceElement]] = {}
        for container in document.containers:
            self._heirs.setdefault(self._base(container), []).append(container)
        root = self._root(start)
        self.root = root["name"]
        self._add(root, None, _Packet(ChainMap(), 0), 0)
        if all(each.get("abstract") == "true" for each in self._containers.values()):
            raise next(iter(self.left_out), root.error("all of its containers are abstract"))

    def xml(self) -> bytes:
        system = Element("SpaceSystem", name="flat", xmlns=_NAMESPACE)
        telemetry = SubElement(system, "TelemetryMetaData")
        SubElement(telemetry, "ParameterTypeSet").extend(self._types.values())
        SubElement(telemetry, "ParameterSet").extend(
            Element("Parameter", name=name, parameterTypeRef=name) for name in self._types
        )
        SubElement(telemetry, "ContainerSet").extend(self._containers.values())
        return tostring(system)

    def _base(self, container: XtceElement) -> XtceElement | None:
        base = container.first("BaseContainer")
        return base and self._document.named("container", base, "containerRef")

    def _root(self, start: str | None) -> XtceElement:
        document = self._document
        where, named = (
            Location(document.root.where.file),
            {c["name"]: c for c in document.containers},
        )
        if not named:
            raise RelcoreError("it describes no telemetry: it has no <SequenceContainer>", where)
        if start is not None:
            if start not in named:
                raise RelcoreError(unknown("container", start, named), where)
            container = named[start]
            for _ in range(MAX_DEPTH):  # a packet starts with the header that it inherits
                container = self._base(container) or container
            return container
        entries = (e for c in document.containers for e in c.all("EntryList", "ContainerRefEntry"))
        included = {entry["containerRef"].rpartition("/")[2] for entry in entries}
        roots = [c for c in self._heirs.get(None, ()) if c["name"] not in included]
        roots = [c for c in roots if c["name"] == "CCSDSPacket"] or roots
        if len(roots) != 1:
            found = ", ".join(root["name"] for root in roots[:12]) or "none"
            raise RelcoreError(
                f"say with `container:` where a packet starts; it has {found}", where
            )
        return roots[0]

    def _add(self, container: XtceElement, base: str | None, before: _Packet, depth: int) -> None:
        name, packet = container["name"], replace(before, values=before.values.new_child())
        try:
            self._spend(container, depth)
            if name in self._containers or not re.fullmatch(r"[^'\"]+", name):
                raise container.error("its name must be its own, and hold no quote")
            flat = self._flat(container, base, packet)
        except RelcoreError as error:
            if base is None or self._room < 0:
                raise
            cause = f"the container {name!r} cannot be decoded: {error.cause}"
            self.left_out.append(RelcoreError(cause, error.where))
            return
        self._containers[name] = flat
        for heir in self._heirs.get(container, ()):
            self._add(heir, name, packet, depth + 1)

    def _flat(self, container: XtceElement, base: str | None, packet: _Packet) -> Element:
        abstract = container.attributes.get("abstract", "").lower() in ("true", "1")
        flat = Element("SequenceContainer", name=container["name"], abstract=str(abstract).lower())
        if base is not None:
            criteria = container.all("BaseContainer", "RestrictionCriteria")
            SubElement(flat, "BaseContainer", containerRef=base).extend(
                [self._written(spelt_out(each), packet) for each in criteria if each.children]
            )
        types, names = {}, []
        values = self._values(container, packet, 0, 0)
        for name, value in (*values, *self._to_the_end(container, packet)):
            names.append(name)
            types[name] = self._type(name, value, packet)
        SubElement(flat, "EntryList").extend(
            Element("ParameterRefEntry", parameterRef=name) for name in names
        )
        self._types |= types
        self.channels |= packet.values.maps[0]
        return flat

    def _to_the_end(self, container: XtceElement, packet: _Packet) -> Iterator[tuple[str, Scalar]]:
        """A packet is whole bytes."""
        if packet.bits is not None and container not in self._heirs:
            yield from _jump(packet.length + -packet.length % 8 - packet.bits, container, packet)

    def _values(
        self, container: XtceElement, packet: _Packet, start: int | None, depth: int
    ) -> Iterator[tuple[str, Scalar]]:
        for entry in container.all("EntryList", "*"):
            self._spend(entry, depth)
            if entry.tag not in (
                "ParameterRefEntry",
                "ArrayParameterRefEntry",
                "ContainerRefEntry",
            ):
                raise entry.unsupported()
            for child in entry.children:
                if child.tag not in _HARMLESS_IN_AN_ENTRY:
                    raise child.unsupported(f"<{child.tag}> in an entry")
            if location := entry.first("LocationInContainerInBits"):
                yield from _jump(_bits_before(location, start, packet.bits), location, packet)
            if entry.tag == "ContainerRefEntry":
                inner = self._document.named("container", entry, "containerRef")
                if inner.first("BaseContainer"):
                    raise entry.unsupported("including a container that has a base")
                yield from self._values(inner, packet, packet.bits, depth + 1)
                continue
            parameter = self._document.named("parameter", entry, "parameterRef")
            if (name := parameter["name"]).startswith(JUMP):
                raise parameter.error(f"a name cannot start with {JUMP!r}")
            if (owner := self._owners.setdefault(name, parameter)) is not parameter:
                raise parameter.error(f"line {owner.where.line} has a parameter {name!r} too")
            for channel, value in self._members(name, parameter, "parameterTypeRef", 0):
                packet.values[channel] = value
                _advance(packet, value.bits, entry)
                yield channel, value

    def _members(
        self, name: str, place: XtceElement, attribute: str, depth: int
    ) -> Iterator[tuple[str, Scalar]]:
        """Members and elements are named as in a line of JSON: `gyro.x`, `cells.0`."""
        if depth:  # the entry itself has been counted
            self._spend(place, depth)
        kind = self._document.named("type", place, attribute)
        if kind.tag == "AggregateParameterType":
            for member in kind.all("MemberList", "Member"):
                yield from self._members(f"{name}.{member['name']}", member, "typeRef", depth + 1)
        elif kind.tag == "ArrayParameterType":
            if len(dimensions := kind.all("DimensionList", "Dimension")) != 1:
                raise kind.unsupported(f"an array of {len(dimensions)} dimensions")
            first, last = (
                dimensions[0].fixed(end, most=MAX_PACKET_BITS)
                for end in ("StartingIndex", "EndingIndex")
            )
            for index in range(first, last + 1):
                yield from self._members(f"{name}.{index}", kind, "arrayTypeRef", depth + 1)
        elif not _SCALARS.match(kind.tag):
            raise kind.unsupported()
        else:
            if kind not in self._scalars:
                self._scalars[kind] = scalar(self._inherited(kind))
            yield name, self._scalars[kind]

    def _inherited(self, kind: XtceElement, depth: int = 0) -> XtceElement:
        if "baseType" not in kind.attributes:
            return kind
        self._spend(kind, depth)
        base = self._inherited(self._document.named("type", kind, "baseType"), depth + 1)
        own = {child.tag for child in kind.children}
        children = [*kind.children, *(child for child in base.children if child.tag not in own)]
        return replace(kind, attributes=base.attributes | kind.attributes, children=children)

    def _type(self, name: str, value: Scalar, packet: _Packet) -> Element:
        flat = Element(value.kind.tag if value.labels is None else "EnumeratedParameterType")
        flat.set("name", name)
        holder = flat
        if "Time" in value.kind.tag:
            given = (each.attributes for each in value.kind.all("Encoding"))
            scaling = {k: v for k, v in next(given, {}).items() if k in ("scale", "offset")}
            holder = SubElement(flat, "Encoding", scaling)
        holder.append(self._written(value.encoding, packet))
        if value.labels is not None:
            SubElement(flat, "EnumerationList")
        return flat

    def _written(self, element: XtceElement, packet: _Packet) -> Element:
        """With the parameters that it refers to named as channels."""
        flat = Element(element.tag, element.attributes)
        flat.text = element.text
        flat.extend([self._written(child, packet) for child in element.children])
        if "parameterRef" in element.attributes:
            flat.set("parameterRef", _channel(element, packet))
        if element.tag == "Comparison":
            flat.set("value", _compared(element, element["value"], packet))
        elif (left := element.first("ParameterInstanceRef")) and element.tag == "Condition":
            for value in flat.iterfind("Value"):
                value.text = _compared(left, value.text or "", packet)
        return flat

    def _spend(self, place: XtceElement, depth: int) -> None:
        self._room -= 1
        if self._room < 0:
            raise place.error(f"the containers hold more than the limit of {MAX_ENTRIES:,} entries")
        if depth > MAX_DEPTH:
            raise place.error(f"this refers to itself, or nests over {MAX_DEPTH} deep")


def _channel(place: XtceElement, packet: _Packet) -> str:
    """A reference may start with its systems, and end with members after `/` or `.`."""
    steps = re.sub(r"\[(\d+)\]", r".\1", place["parameterRef"]).split("/")
    for first in range(len(steps)):
        if (name := ".".join(steps[first:])) in packet.values:
            return name
    raise place.error(f"{place['parameterRef'][:80]!r} is not in the packet at this point")


def _compared(place: XtceElement, value: str, packet: _Packet) -> str:
    raw = place.attributes.get("useCalibratedValue") == "false"
    return packet.values[_channel(place, packet)].as_compared(value, place, raw=raw)


def _bits_before(location: XtceElement, start: int | None, position: int | None) -> int:
    reference = location.attributes.get("referenceLocation", "previousEntry")
    if reference not in ("previousEntry", "containerStart"):
        raise location.unsupported(f"a location from {reference[:40]}")
    offset = location.fixed(most=MAX_PACKET_BITS)
    if reference == "previousEntry":
        return offset
    if start is None or position is None:
        raise location.unsupported("a location from the start, after a value of varying size,")
    return start + offset - position


def _jump(bits: int, place: XtceElement, packet: _Packet) -> Iterator[tuple[str, Scalar]]:
    if bits:
        _advance(packet, bits, place)
        inner = XtceElement("FixedValue", {}, place.where, "", [], str(abs(bits)))
        for tag in ("SizeInBits", "BinaryDataEncoding", "BinaryParameterType"):
            inner = XtceElement(tag, {}, place.where, "", [inner])
        yield f"{JUMP}{bits}", scalar(inner)


def _advance(packet: _Packet, bits: int | None, place: XtceElement) -> None:
    packet.bits = None if packet.bits is None or bits is None else packet.bits + bits
    packet.length = max(packet.length, packet.bits or 0)
    if packet.length > MAX_PACKET_BITS:
        raise place.error(f"a space packet holds at most {MAX_PACKET_BITS // 8:,} bytes")
