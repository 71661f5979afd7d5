"""Reads and writes the file that describes a frame."""

import math
import os
import re
from pathlib import Path
from typing import Any

import yaml

from relcore import Location, RelcoreError
from relcore.toolkit import Node, parse_yaml, read_text, unknown, write_text
from relcore_emulator.telemetry._codes import code_name
from relcore_emulator.telemetry._layout import Field, Layout, Subcommutator
from relcore_emulator.telemetry._xtce import xtce

VERSION = 1
MAX_FRAME_BITS = 2**16
MAX_POSITIONS = 4096
MAX_FIELD_BITS = 32

_KEY = "relcore_frame"
YAML_SUFFIXES = (".yaml", ".yml")
_MEANING = ("signed", "scale", "offset", "unit")
_NAME = re.compile(r"[A-Za-z]\w{0,99}", re.ASCII)
_RESERVED = re.compile(r"sync|bit|time|status|spare_\d+")


def read_layout(path: str | os.PathLike[str]) -> Layout:
    return _LayoutReader().layout(parse_yaml(read_text(path, 2**22), os.fspath(path)))


def write_layout(layout: Layout, path: str | os.PathLike[str]) -> None:
    """Write a `.yaml` file that `load_layout` reads, or XTCE to an `.xml` file."""
    suffix = Path(path).suffix.lower()
    if suffix in (".xml", ".xtce"):
        write_text(path, xtce(layout))
    elif suffix in YAML_SUFFIXES:
        options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True}
        write_text(path, yaml.safe_dump(_plain(layout), default_flow_style=None, **options))
    else:
        raise RelcoreError("the name must end in .yaml or .xml", Location(os.fspath(path)))


class _LayoutReader:
    def __init__(self) -> None:
        self._names: dict[str, Node] = {}
        self._used: dict[int, str] = {}

    def layout(self, root: Node) -> Layout:
        if not isinstance(root.value, dict) or _KEY not in root.value:
            raise root.error(f"a frame file needs the line `{_KEY}: {VERSION}`")
        if (version := root.value[_KEY].text(_KEY)) != str(VERSION):
            raise root.value[_KEY].error(f"this relcore reads version {VERSION}, not {version!r}")
        optional = ("name", "code", "word_bits", "channels", "subcommutators")
        keys = root.fields("a frame", (_KEY, "bit_rate", "words", "sync"), optional)
        self._word_bits = _whole(keys, "word_bits", 1, MAX_FIELD_BITS, default=8)
        self._words = _whole(keys, "words", 2, MAX_FRAME_BITS // self._word_bits)
        if not 1e-3 <= (bit_rate := _number(keys["bit_rate"], "bit_rate")) <= 1e10:
            raise keys["bit_rate"].error("bit_rate must be from 0.001 to 1e10 bits a second")
        sync = _sync(keys["sync"])
        if len(sync) >= self._words * self._word_bits:
            raise keys["sync"].error("the sync word fills the whole frame")
        self._used = dict.fromkeys(range(len(sync)), "the sync word")

        entries = {
            key: keys[key].mapping(key).items() if key in keys else {}.items()
            for key in ("channels", "subcommutators")
        }
        channels = [field for entry in entries["channels"] for field in self._channel(*entry)]
        subcommutators = [self._subcommutator(*e, channels) for e in entries["subcommutators"]]
        code = keys["code"].text("code") if "code" in keys else "NRZL"
        try:
            code = code_name(code)
        except RelcoreError as error:
            raise keys["code"].error(error.cause) from None
        name = keys["name"].text("name") if "name" in keys else Path(root.where.file).stem
        shape = self._word_bits, self._words
        return Layout(name, bit_rate, *shape, sync, tuple(channels), tuple(subcommutators), code)

    def _channel(self, name: str, node: Node) -> list[Field]:
        """A channel in several words gives a field for each."""
        keys = _keys(node, name, "word", ("bit", "bits", *_MEANING))
        if not isinstance(words := keys["word"].value, list):
            return [self._field(name, node, keys)]
        if not words:
            raise node.error(f"{name} is in no word")
        return [
            self._field(f"{name}_{n}", node, keys | {"word": word})
            for n, word in enumerate(words, 1)
        ]

    def _field(self, name: str, node: Node, keys: dict[str, Node]) -> Field:
        self._claim(name, node)
        skipped = _whole(keys, "bit", 1, self._word_bits, default=1) - 1
        start = (_whole(keys, "word", 1, self._words) - 1) * self._word_bits + skipped
        bits = _whole(keys, "bits", 1, MAX_FIELD_BITS, default=self._word_bits - skipped)
        if start + bits > self._words * self._word_bits:
            raise node.error(f"{name} runs past the end of the frame")
        for bit in range(start, start + bits):
            if self._used.setdefault(bit, name) != name:
                word = bit // self._word_bits + 1
                raise node.error(f"{name} overlaps {self._used[bit]} in word {word}")
        return _with_meaning(Field(name, start, bits), keys)

    def _subcommutator(self, name: str, node: Node, channels: list[Field]) -> Subcommutator:
        optional = ("bit", "bits", "sync", "counter", "channels", *_MEANING)
        keys = node.fields(name, ("word", "positions"), optional)
        word = self._field(name, node, keys)
        positions = _whole(keys, "positions", 2, MAX_POSITIONS)
        if ("sync" in keys) == ("counter" in keys):
            raise node.error(f"{name} needs one of `sync` and `counter`, to find its position by")
        sync, counter = None, None
        if "sync" in keys:
            sync = _whole(keys, "sync", 0, 2**word.bits - 1)
        else:
            known, wanted = {f.name: f for f in channels}, keys["counter"].text("counter")
            if (counter := known.get(wanted)) is None:
                raise keys["counter"].error(unknown("channel", wanted, known))
            if 2**counter.bits < positions:
                raise keys["counter"].error(f"{wanted} cannot count {positions} positions")
        carried: dict[int, Field] = {}
        listed = keys["channels"].mapping("channels") if "channels" in keys else {}
        for channel, entry in listed.items():
            self._claim(channel, entry)
            own = _keys(entry, channel, "position", _MEANING)
            position = _whole(own, "position", 0 if sync is None else 1, positions - 1)
            if position in carried:
                raise entry.error(f"{carried[position].name} is at position {position} already")
            carried[position] = _with_meaning(word._replace(name=channel), own)
        return Subcommutator(word, positions, carried, sync, counter)

    def _claim(self, name: str, node: Node) -> None:
        if not _NAME.fullmatch(name):
            raise node.error(f"a name is a letter, then letters, digits and _, not {name[:200]!r}")
        if _RESERVED.fullmatch(name):
            raise node.error(f"the name {name!r} is taken by a column that decode writes")
        if self._names.setdefault(name, node) is not node:
            raise node.error(f"{name} is named on line {self._names[name].where.line} already")


def _keys(node: Node, name: str, main: str, optional: tuple[str, ...]) -> dict[str, Node]:
    """`name: 3` is short for `name: {main: 3}`."""
    return node.fields(name, [main], optional) if isinstance(node.value, dict) else {main: node}


def _with_meaning(field: Field, keys: dict[str, Node]) -> Field:
    if "signed" in keys:
        field = field._replace(signed=keys["signed"].flag("signed"))
    if "scale" in keys:
        field = field._replace(scale=_number(keys["scale"], "scale"))
    if "offset" in keys:
        field = field._replace(offset=_number(keys["offset"], "offset"))
    if "unit" in keys:
        field = field._replace(unit=keys["unit"].text("unit"))
        if not field.unit.isprintable():
            raise keys["unit"].error("a unit is one line of printable text")
    return field


def _number(node: Node, what: str) -> float:
    try:
        if math.isfinite(value := float(node.text(what))):
            return value
    except ValueError:
        pass
    raise node.error(f"{what} must be a number such as 0.02, not {node.text(what)[:60]!r}")


def _whole(keys: dict[str, Node], key: str, low: int, high: int, default: int = 0) -> int:
    if key not in keys:
        return default
    text = keys[key].text(key)
    if re.fullmatch(r"\d{1,20}(\.0*)?|0x[\da-f]{1,20}", text, re.IGNORECASE | re.ASCII):
        value = int(text, 16) if "x" in text.lower() else int(text.partition(".")[0])
        if low <= value <= high:
            return value
    raise keys[key].error(f"{key} must be a whole number from {low} to {high}, not {text[:60]!r}")


def _sync(node: Node) -> str:
    text = re.sub("[ _]", "", node.text("sync")).lower()
    if re.fullmatch("0x[0-9a-f]{2,16}", text):
        bits = f"{int(text, 16):0{4 * (len(text) - 2)}b}"
    elif re.fullmatch("0b[01]{7,64}", text):
        bits = text[2:]
    else:
        raise node.error(f"sync is 7 to 64 bits, as in 0xEB90 or 0b1011000, not {text[:80]!r}")
    if len(set(bits)) == 1:
        raise node.error("a sync word needs both ones and zeros, or a dead line would match it")
    return bits


def _plain(layout: Layout) -> dict[str, Any]:
    def meaning(field: Field, inherited: Field) -> dict[str, Any]:
        values = ((key, getattr(field, key)) for key in _MEANING)
        return {key: value for key, value in values if value != getattr(inherited, key)}

    def placed(field: Field) -> dict[str, Any]:
        word, skipped = divmod(field.start, layout.word_bits)
        odd = (skipped, field.bits) != (0, layout.word_bits)
        span = {"bit": skipped + 1, "bits": field.bits} if odd else {}
        return {"word": word + 1, **span, **meaning(field, Field("", 0, 0))}

    def described(sub: Subcommutator) -> dict[str, Any]:
        found = {"counter": sub.counter.name} if sub.counter else {"sync": sub.sync}
        channels = {
            field.name: {"position": position, **meaning(field, sub.word)}
            for position, field in sub.channels.items()
        }
        return {**placed(sub.word), "positions": sub.positions, **found, "channels": channels}

    digits, odd_bits = divmod(len(layout.sync), 4)
    return {
        _KEY: VERSION,
        **{key: getattr(layout, key) for key in ("name", "bit_rate", "code", "word_bits", "words")},
        "sync": f"0b{layout.sync}" if odd_bits else f"0x{int(layout.sync, 2):0{digits}X}",
        "channels": {field.name: placed(field) for field in layout.channels},
        "subcommutators": {sub.word.name: described(sub) for sub in layout.subcommutators},
    }
