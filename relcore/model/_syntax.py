"""The one grammar of arithmetic and logic: from text to a tree, with no meaning attached."""

import re
from collections.abc import Iterable, Iterator

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore._record import record
from relcore.model._units import ALL_UNITS, MISREAD, UNITS

MAX_NESTING = 10_000

_NUMBER = r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"""(?P<number>{_NUMBER})|(?P<name>\u00b0?[^\W\d]\w*|[%\u2103])"""
    r"""|"(?P<quoted>[^"]*)"|'(?P<single>[^']*)'"""
    r"""|\.(?P<member>[^\W\d][\w-]*)|(?P<sign>\*\*|[-+*/^(),=\[\].\u00d7])"""
)
_SPACE = re.compile(r"\s*")
_SYNONYMS = {"^": "**", "\u00d7": "*", "per": "/"}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 4}
_UNARY_BINDING = 3


@record(slots=True, eq=False)
class Syntax:
    """A node: `number`, `unit`, `name`, `call`, `keyword`, `index`, `member`, or an operator."""

    kind: str
    text: str = ""
    children: tuple["Syntax", ...] = ()


class Vocabulary:
    """Names such as `star-tracker` or `main bus`, which are read whole wherever they stand."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = {n for n in names if not n.isidentifier() and not re.fullmatch(_NUMBER, n)}
        self._lengths = sorted({len(name) for name in self._names if name}, reverse=True)

    def match(self, text: str, start: int) -> str | None:
        for length in self._lengths:
            name = text[start : start + length]
            if name in self._names and not re.match(r"\w\w", text[start + length - 1 :][:2]):
                return name
        return None


_NO_NAMES = Vocabulary()


def parse(text: str, where: Location | None, vocabulary: Vocabulary = _NO_NAMES) -> Syntax:
    parser = _Parser(text, where, vocabulary)
    tree = unwind(parser.expression(0, 0))
    parser.expect("end")
    return tree


class _Parser:
    def __init__(self, text: str, where: Location | None, vocabulary: Vocabulary) -> None:
        self.source = text
        self.where = where
        self.tokens = self._tokenise(vocabulary)
        self.kind, self.text = next(self.tokens)

    def error(self, cause: str) -> RelcoreError:
        shown = self.source if len(self.source) <= 80 else self.source[:77] + "..."
        return RelcoreError(f"cannot read {shown!r}: {cause}", self.where)

    def _tokenise(self, vocabulary: Vocabulary) -> Iterator[tuple[str, str]]:
        position, text = 0, self.source
        while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            if name := vocabulary.match(text, position):
                yield "name", name
                position += len(name)
            elif text[position] == "." and (name := vocabulary.match(text, position + 1)):
                yield "member", name
                position += len(name) + 1
            elif match := _TOKEN.match(text, position):
                kind = str(match.lastgroup)
                word = match[kind]
                if kind == "sign" or match[0] == "per":
                    yield _SYNONYMS.get(word, word), word
                else:
                    yield "name" if kind in ("quoted", "single") else kind, word
                position = match.end()
            else:
                raise self.error(f"unexpected {text[position]!r}")
        while True:
            yield "end", ""

    def advance(self) -> str:
        taken = self.text
        self.kind, self.text = next(self.tokens)
        return taken

    def expect(self, kind: str) -> str:
        if self.kind == kind:
            return self.advance()
        if kind == "end" and re.search(r"\d[, ']\d", self.source):
            raise self.error("write a number with a decimal point and no thousands separator")
        if self.kind == "end":
            raise self.error(f"it ends where {kind!r} should follow")
        raise self.error(f"unexpected {self.text!r}")

    def expression(self, binding: int, depth: int) -> Nested[Syntax]:
        if depth > MAX_NESTING:
            raise self.error(f"nested deeper than the limit of {MAX_NESTING:,} levels")
        left: Syntax = yield self.operand(depth + 1)
        while _BINDING.get(operator := self.kind, 0) > binding:
            self.advance()
            right_binding = _UNARY_BINDING if operator == "**" else _BINDING[operator]
            left = Syntax(operator, "", (left, (yield self.expression(right_binding, depth + 1))))
        return left

    def operand(self, depth: int) -> Nested[Syntax]:
        if self.kind in ("+", "-"):
            sign = Syntax("number", self.advance() + "1")
            return Syntax("*", "", (sign, (yield self.expression(_UNARY_BINDING, depth))))
        if self.kind == "name":
            node: Syntax = yield self.named(depth)
            if node.kind != "call" and not (node.kind == "name" and node.text.lower() in UNITS):
                return node
        elif self.kind == "(":
            self.advance()
            node = yield self.expression(0, depth)
            self.expect(")")
        else:
            node = Syntax("number", self.expect("number"))
        while self.kind == "name":
            node = Syntax("*", "", (node, (yield self.unit(depth))))
        return node

    def unit(self, depth: int) -> Nested[Syntax]:
        if self.text in MISREAD:
            raise self.error(f"{self.text!r} {MISREAD[self.text]}")
        if self.text.lower() not in ALL_UNITS:
            # No nearest spelling is offered, since that is a unit of another size.
            raise self.error(
                f"unknown unit {self.text[:60]!r}; times take ms, s, min, h, kh, d, wk, mo or y, "
                f"rates FIT, FPMH or /h, and temperatures C or K"
            )
        unit = Syntax("unit", self.advance().lower())
        if self.kind != "**":
            return unit
        self.advance()
        return Syntax("**", "", (unit, (yield self.expression(_UNARY_BINDING, depth))))

    def named(self, depth: int) -> Nested[Syntax]:
        node = Syntax("name", self.advance())
        if self.kind == "(":
            self.advance()
            arguments: list[Syntax] = []
            while self.kind != ")":
                argument = yield self.expression(0, depth)
                if self.kind == "=" and argument.kind == "name":
                    self.advance()
                    argument = Syntax(
                        "keyword", argument.text, ((yield self.expression(0, depth)),)
                    )
                arguments.append(argument)
                if self.kind != ",":
                    break
                self.advance()
            self.expect(")")
            return Syntax("call", node.text, tuple(arguments))
        while self.kind in ("[", "member", "."):
            if self.kind == "[":
                self.advance()
                node = Syntax("index", "", (node, (yield self.expression(0, depth))))
                self.expect("]")
            else:
                if self.kind == ".":
                    self.advance()
                member = self.advance() if self.kind == "member" else self.expect("name")
                node = Syntax("member", member, (node,))
        return node
