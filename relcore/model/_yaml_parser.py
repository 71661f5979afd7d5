"""Makes the tree of a YAML text from the parser's events, within limits."""

from collections.abc import Iterator
from typing import Any

import yaml

from relcore._errors import Location, RelcoreError
from relcore.model._yaml import Node

MAX_DEPTH = 50
MAX_NODES = 750_000
"""Counted with aliases expanded."""

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_QUOTE_HINT = (
    "inside {...} or [...] a comma or a bracket cuts a value short, "
    "so quote the expression or write it in block style"
)


def parse(text: str, file: str) -> Node:
    try:
        return _Composer(yaml.parse(text, Loader=_Parser), file).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        cause = f"not valid YAML: it holds the control character {error.character:#04x}"
        raise RelcoreError(cause, Location(file, line)) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> RelcoreError:
    in_flow = "flow" in (error.context or "")
    mark = error.context_mark if in_flow else error.problem_mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    cause = f"not valid YAML: {error.problem}"
    if "nesting depth" in cause:  # the parser reads ahead, and can meet its own limit first
        cause = _TOO_DEEP
    elif in_flow:
        cause += f"; {_QUOTE_HINT}"
    elif "\t" in lines[index]:
        cause += "; indent with spaces, not tabs"
    return RelcoreError(cause, Location(file, index + 1))


class _Composer:
    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events = events
        self.file = file
        self.anchors: dict[str, Node] = {}
        self.total = 0

    def document(self) -> Node:
        root = Node(None, Location(self.file, 1))
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if node.value is not None:
                    if root.value is not None:
                        raise node.error("a file holds one YAML document; a second starts here")
                    root = node
        return root

    def node(self, event: Any, depth: int) -> Node:
        node = Node(None, Location(self.file, event.start_mark.line + 1))
        before = self.total
        self.total += 1
        if depth > MAX_DEPTH:
            raise node.error(_TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise node.error(f"the alias *{event.anchor} has no complete anchor before it")
            node.value = self.anchors[event.anchor].value
            self.total += self.anchors[event.anchor].size
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:float"):
            raise node.error(f"YAML tags such as {event.tag!r} are not supported")
        elif isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null")
            node.value = None if empty else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            node.value = [self.node(item, depth + 1) for item in self._until_end()]
        else:
            node.value = self._mapping(bool(event.flow_style), depth + 1)
        if self.total > MAX_NODES:
            raise node.error(
                f"with aliases expanded, this passes the limit of {MAX_NODES:,} values"
            )
        node.size = self.total - before
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = node
        return node

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, in_flow: bool, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for event in self._until_end():
            key = self.node(event, depth)
            value = self.node(next(self.events), depth)
            name = key.text("a key")
            if in_flow and value.value is None:
                raise key.error(f"{name!r} has no value: {_QUOTE_HINT} (numbers take no commas)")
            if name in entries:
                raise key.error(
                    f"{name!r} is given twice; first on line {entries[name].where.line}"
                )
            value.where = key.where
            entries[name] = value
        if merged := entries.pop("<<", None):
            for base in merged.value if isinstance(merged.value, list) else [merged]:
                entries = base.mapping("a merge") | entries
        return entries
