"""YAML as a tree of text that remembers its lines.

Only the parser's events are used. Scalars stay text until the model says what they mean, so
`1e-6`, `0603` and `off` are never misread, and no tag can construct an object.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from relcore._errors import Location, RelcoreError, unknown


@dataclass(slots=True)
class Node:
    """A scalar, list or mapping. A value in a mapping carries the line of its key."""

    value: "str | list[Node] | dict[str, Node] | None"
    where: Location
    size: int = 1

    @classmethod
    def of(cls, data: Any, where: Location) -> "Node":
        """Plain Python data, as if it had been read at `where`. A node within keeps its line."""
        if isinstance(data, cls):
            return data
        if isinstance(data, Mapping):
            return cls({str(key): cls.of(item, where) for key, item in data.items()}, where)
        if isinstance(data, list | tuple):
            return cls([cls.of(item, where) for item in data], where)
        return cls(None if data is None else str(data), where)

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, self.where)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            raise self._mismatch(what, "a single value")
        return self.value.strip()

    def flag(self, what: str) -> bool:
        text = self.text(what)
        if text.lower() not in ("true", "false"):
            raise self.error(f"{what} must be true or false, not {text!r}")
        return text.lower() == "true"

    def sequence(self, what: str) -> "list[Node]":
        if self.value is None:
            return []
        if not isinstance(self.value, list):
            raise self._mismatch(what, "a list")
        return self.value

    def texts(self, what: str) -> tuple[str, ...]:
        """One value, or a list of them."""
        nodes = [self] if isinstance(self.value, str) else self.sequence(what)
        return tuple(node.text(what) for node in nodes)

    def mapping(self, what: str) -> "dict[str, Node]":
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self._mismatch(what, "a mapping of `key: value`")
        return self.value

    def fields(
        self, what: str, required: Collection[str] = (), optional: Collection[str] = ()
    ) -> "dict[str, Node]":
        """A mapping with these keys and no others."""
        entries = self.mapping(what)
        for key, node in entries.items():
            if key not in required and key not in optional:
                known = dict.fromkeys([*required, *optional])
                raise node.error(f"in {what}: {unknown('key', key, known)}")
        for key in required:
            if key not in entries:
                raise self.error(f"{what} needs the key {key!r}")
        return entries

    def _mismatch(self, what: str, expected: str) -> RelcoreError:
        found = {list: "a list", dict: "a mapping", type(None): "nothing"}.get(type(self.value))
        return self.error(f"{what} must be {expected}, not {found or repr(str(self.value)[:60])}")


def parse_yaml(text: str, file: str) -> Node:
    from relcore.model._yaml_parser import parse  # a fault tree in XML needs no PyYAML

    return parse(text, file)
