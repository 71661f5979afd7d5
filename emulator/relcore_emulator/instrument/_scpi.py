"""The syntax of SCPI: headers in their long and short forms, parameters, and errors."""

import inspect
import itertools
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

_TITLES = {
    -101: "Invalid character",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_RADIXES = {"#H": 16, "#Q": 8, "#B": 2}

_Method = TypeVar("_Method", bound=Callable[..., str | None])


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        text = _TITLES[code] + (f";{detail[:200]}" if detail else "")
        printable = re.sub(r"[^ -~]", "?", text).replace('"', "'")
        super().__init__(f'{code},"{printable}"')
        self.code = code


class Commands:
    """A table of methods by header. Each takes its parameters as text, and may return a reply."""

    def __init__(self) -> None:
        self._methods: dict[str, tuple[Callable[..., str | None], int, int]] = {}

    def add(self, header: str) -> Callable[[_Method], _Method]:
        """Register a method under a header such as `FAULt:COUNt?`, whose capitals are enough."""

        def register(method: _Method) -> _Method:
            parameters = list(inspect.signature(method).parameters.values())[1:]
            required = sum(parameter.default is parameter.empty for parameter in parameters)
            for words in itertools.product(*map(_forms, header.split(":"))):
                self._methods[":".join(words)] = method, required, len(parameters)
            return method

        return register

    def split(self, line: str) -> list[str]:
        """The commands of a line. After `;` a header may leave out the path of the one before."""
        commands, path = [], ""
        for command in filter(None, _split(line, ";")):
            if (path + command.split()[0]).upper() in self._methods:
                command = path + command
            if not command.startswith("*"):
                path = "".join(command.split()[0].lstrip(":").rpartition(":")[:2])
            commands.append(command)
        return commands

    def run(self, instrument: Any, command: str) -> str | None:
        header, *rest = command.split(maxsplit=1)
        if (entry := self._methods.get(header.upper().removeprefix(":"))) is None:
            raise ScpiError(-113, header)
        method, required, allowed = entry
        parameters = [_unquoted(text) for text in _split(rest[0], ",")] if rest else []
        if len(parameters) < required or "" in parameters:
            raise ScpiError(-109, header)
        if len(parameters) > allowed:
            raise ScpiError(-108, header)
        return method(instrument, *parameters)


def number(text: str, low: float, high: float) -> float:
    try:
        if text[:2].upper() in _RADIXES:
            value = float(int(text[2:], _RADIXES[text[:2].upper()]))
        else:
            value = float(text) if _NUMBER.fullmatch(text) else math.nan
    except (ValueError, OverflowError):
        value = math.nan
    if math.isnan(value):
        raise ScpiError(-104, f"{text} is not a number")
    if not low <= value <= high:
        raise ScpiError(-222, f"{text} is not from {low:g} to {high:g}")
    return value


def integer(text: str, low: int, high: int) -> int:
    value = number(text, low, high)
    if not value.is_integer():
        raise ScpiError(-104, f"{text} is not a whole number")
    return int(value)


def keyword(text: str, choices: Iterable[str]) -> str:
    """The choice, such as `REALtime`, of which `text` is the long or the short form."""
    for choice in choices:
        if text.upper() in _forms(choice):
            return choice
    raise ScpiError(-224, text)


def short_form(word: str) -> str:
    return re.sub("[a-z]", "", word)


def _forms(word: str) -> set[str]:
    return {word.upper(), short_form(word)}


def _split(text: str, separator: str) -> list[str]:
    pieces = [""]
    for token in re.findall(rf"""\"[^"]*"|'[^']*'|[^"'{separator}]+|.""", text):
        if token == separator:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return text[1:-1] if quoted else text
