"""What the telemetry must show, for an objective to be met or a spare to count as powered."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from relcore.toolkit import Node

Values = Mapping[str, Sequence[str]]
"""For each channel that came, its value in one report and, if it must change, in the next."""

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_]*|%|°[CF])", re.ASCII)


@dataclass(frozen=True)
class Requirement:
    channel: str
    one_of: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    changes: bool | None = None

    def breach(self, values: Values) -> str | None:
        """How the telemetry falls short of it, if it does."""
        name, seen = self.channel, values.get(self.channel, ())
        if len(seen) < 1 + (self.changes is not None):
            return f"{name} came only once" if seen else f"{name} did not come"
        for value in seen:
            if self.one_of and not any(_same(value, wanted) for wanted in self.one_of):
                return f"{name} is {value[:40]!r}, not {' or '.join(self.one_of)}"
            if (self.low, self.high) != (-math.inf, math.inf):
                number = _number(value, units=True)
                if number is None or not self.low <= number <= self.high:
                    return f"{name} is {value[:40]}, not from {self.low:g} to {self.high:g}"
        if self.changes is not None and self.changes != (seen[0] != seen[1]):
            return f"{name} stays at {seen[0][:40]}" if self.changes else f"{name} changes"
        return None


def breach(requirements: Sequence[Requirement], values: Values) -> str | None:
    return next(filter(None, (each.breach(values) for each in requirements)), None)


def read_requirements(node: Node, what: str) -> tuple[Requirement, ...]:
    if not (channels := node.mapping(what)):
        raise node.error(f"{what} needs a condition on the telemetry, such as `state: NOMINAL`")
    return tuple(_read(channel, condition) for channel, condition in channels.items())


def _read(channel: str, node: Node) -> Requirement:
    what = f"the condition on {channel!r}"
    if not isinstance(node.value, dict):
        if not (one_of := node.texts(what)):
            raise node.error(f"{what} needs a value, a list of values, `from`, `to` or `changes`")
        return Requirement(channel, one_of)
    keys = node.fields(what, optional=("from", "to", "changes"))
    if not keys:
        raise node.error(f"{what} needs `from`, `to` or `changes`")
    low = _limit(keys["from"], "from") if "from" in keys else -math.inf
    high = _limit(keys["to"], "to") if "to" in keys else math.inf
    if low > high:
        raise node.error(f"{what} can never hold: {low:g} is above {high:g}")
    changes = keys["changes"].flag("`changes`") if "changes" in keys else None
    return Requirement(channel, (), low, high, changes)


def _limit(node: Node, key: str) -> float:
    if (number := _number(text := node.text(f"`{key}`"), units=False)) is None:
        raise node.error(f"`{key}` is a plain number in the telemetry's own unit, not {text!r}")
    return number


def _number(text: str, *, units: bool) -> float | None:
    """With `units`, 7.2V is 7.2."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", text):
        return int(text, 16)
    found = _NUMBER.fullmatch(text) if len(text) < 100 else None
    return float(found[1]) if found and (units or not found[2]) else None


def _same(seen: str, wanted: str) -> bool:
    if seen == wanted or (seen.lower() == wanted.lower() and seen.lower() in ("true", "false")):
        return True
    number = _number(seen, units=False)
    return number is not None and number == _number(wanted, units=False)
