"""What is left of some statements once a few of their atoms are known, in a canonical form."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from relcore.solve._graph import FALSE, negate, node_of, sign_of

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion


class _Trend(NamedTuple):
    """A statement about one phase that can change only one way as time passes."""

    shape: int
    """The same for the same statement about another phase."""
    phase: int
    rises: bool


class Residuals:
    """Equal residuals are the same function. Conjunctions are flattened, and lose what a like
    term about another phase implies, so that most equal functions are equal residuals too."""

    def __init__(
        self, expansion: "Expansion", roots: Sequence[int], nodes: Collection[int]
    ) -> None:
        self.expansion, self.graph, self.roots = expansion, expansion.graph, roots
        touched = set(nodes)
        self._above = []
        for node in expansion.nodes_beneath(*roots):
            if any(node_of(literal) in touched for literal in self.graph.arguments[node]):
                touched.add(node)
                self._above.append(node)
        self._trends: dict[int, _Trend | None] = {FALSE: None}
        self._shapes: dict[Hashable, int] = {}

    def given(self, known: Mapping[int, int]) -> tuple[int, ...]:
        """`known` has a constant for some of the nodes."""
        literals = dict(known)

        def now(literal: int) -> int:
            return literals.get(node_of(literal), literal & ~1) ^ sign_of(literal)

        for node in self._above:
            gate = self.graph.at_least(
                self.graph.thresholds[node], map(now, self.graph.arguments[node])
            )
            for sign in (0, 1):
                if self.expansion.is_conjunction(gate ^ sign):
                    terms = self._strongest(self.expansion.conjuncts(gate ^ sign))
                    gate = self.graph.all(terms) ^ sign
                    break
            literals[node] = gate
        return tuple(map(now, self.roots))

    def _strongest(self, terms: Iterable[int]) -> list[int]:
        kept: dict[Hashable, tuple[int, int]] = {}
        for term in terms:
            if trend := self._trend(term):
                key = trend.shape
                rank = (-trend.phase if trend.rises else trend.phase, term)
                kept[key] = max(kept.get(key, rank), rank)
            else:
                kept[None, term] = 0, term
        return [term for _, term in kept.values()]

    def _trend(self, literal: int) -> _Trend | None:
        if node_of(literal) not in self._trends:
            for node in self.expansion.nodes_beneath(literal):
                if node not in self._trends:
                    self._trends[node] = self._work_out(node)
        trend = self._trends[node_of(literal)]
        if trend and sign_of(literal):
            return _Trend(negate(trend.shape), trend.phase, not trend.rises)
        return trend

    def _work_out(self, node: int) -> _Trend | None:
        form: Hashable
        if atom := self.expansion.atoms.get(node):
            if atom.phase is None or atom.source.recovers:
                return None
            form, phase, rises = (atom.source, atom.mode), atom.phase, True
        else:
            inner = [self._trend(literal) for literal in self.graph.arguments[node]]
            trends = [trend for trend in inner if trend]
            if len(trends) < len(inner) or len({trend[1:] for trend in trends}) > 1:
                return None
            form = self.graph.thresholds[node], *sorted(trend.shape for trend in trends)
            _, phase, rises = trends[0]
        return _Trend(self._shapes.setdefault(form, 2 * len(self._shapes)), phase, rises)
