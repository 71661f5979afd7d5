"""One Boolean graph over independent variables: all that a solver sees of a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from relcore._arrays import Integers

FALSE, TRUE = 0, 1
ByNode = Mapping[int, int] | Sequence[int]
_Literals = TypeVar("_Literals", int, "Integers")


def negate(literal: int) -> int:
    return literal ^ 1


def node_of(literal: _Literals) -> _Literals:
    return literal >> 1


def sign_of(literal: _Literals) -> _Literals:
    """1 if it is negated, else 0."""
    return literal & 1


def nodes_of(literals: Iterable[int]) -> list[int]:
    return [literal >> 1 for literal in literals]


def translate(literal: int, literal_of: ByNode) -> int:
    """The same statement in another graph, given what each node is there."""
    return literal_of[literal >> 1] ^ (literal & 1)


def translate_all(literals: Iterable[int], literal_of: ByNode) -> list[int]:
    return [literal_of[literal >> 1] ^ (literal & 1) for literal in literals]


class Graph:
    """Threshold gates over variables, shared where they are equal.

    A literal is `2 * node + negated`; node 0 is the constant FALSE. A gate's arguments are older
    than the gate, so the order of nodes is topological.
    """

    def __init__(self) -> None:
        self.thresholds: list[int] = [1]
        self.arguments: list[tuple[int, ...]] = [()]
        self.variable_of: dict[int, int] = {}
        """For each node that is a variable, its row in the arrays of probabilities."""
        self.chains: list[range] = []
        """Runs of variables of which only the first true one matters. They are kept together."""
        self._gates: dict[tuple[int, ...], int] = {}

    def variable(self) -> int:
        """The literal of a new variable. Variables are numbered from 0 as they are made."""
        self.variable_of[len(self.arguments)] = len(self.variable_of)
        return self._append(0, ())

    def any(self, literals: Iterable[int]) -> int:
        return self.at_least(1, dict.fromkeys(literals))

    def all(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        return self.at_least(len(distinct), distinct)

    def at_least(self, count: int, literals: Iterable[int]) -> int:
        """True when `count` or more of the literals are; one given twice counts twice."""
        arguments = tuple(literals)
        ranked = sorted(arguments)
        if ranked and ranked[0] <= TRUE:
            count -= arguments.count(TRUE)
            arguments = tuple([literal for literal in arguments if literal > TRUE])
            ranked = sorted(arguments)
        if count <= 0:
            return TRUE
        if count > len(arguments):
            return FALSE
        if len(arguments) == 1:
            return arguments[0]
        key = (count, *ranked)
        if (gate := self._gates.get(key)) is None:
            gate = self._gates[key] = self._append(count, arguments)
        return gate

    def _append(self, threshold: int, arguments: tuple[int, ...]) -> int:
        self.thresholds.append(threshold)
        self.arguments.append(arguments)
        return 2 * (len(self.arguments) - 1)
