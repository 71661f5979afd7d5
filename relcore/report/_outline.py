"""Cuts a model's logic into trees that are small enough to draw."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from relcore.analysis._facts import Facts, copies_in, shortened, uncopied
from relcore.analysis._horizon import phases_asked
from relcore.model._logic import (
    AtLeast,
    AtPhase,
    Gate,
    InMode,
    Item,
    Logic,
    Not,
    Outcome,
    spell,
    walk,
)
from relcore.model._model import Model

MUST_FAIL, MUST_HAPPEN, MUST_NOT_HAPPEN = "must have failed", "must happen", "must not happen"
MOST_FIGURES = 24
MOST_TREES = 12
_MOST_ARGUMENTS = 24
_COPIES_APART = 3
_DEEPEST = 8
"""Gates within gates, in one expression."""
_MOST_LEVELS = 3
_CLOSED = -1
_BOXES_IN_A_FIGURE = 16


@dataclass(frozen=True)
class OutlineNode:
    """A box, or a gate that works while `need` of its `total` arguments do."""

    name: str = ""
    note: str = ""
    children: tuple["OutlineNode", ...] = ()
    need: int = 0
    total: int = 0
    copies: int = 1
    part: str | None = None
    mode: str | None = None
    further: str | None = None
    """The block that a box stands for, which has a figure of its own."""
    phase: int = 0
    """For a part or a block, the phase by whose end it is judged."""
    standby: bool = False
    """Of its arguments, all but the first `need` wait as spares."""

    def boxes(self) -> Iterator["OutlineNode"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.boxes()


@dataclass
class Outline:
    title: str
    root: OutlineNode
    is_fault_tree: bool
    name: str
    """Of the objective or the block."""
    phase: int
    serves: list[str] = field(default_factory=list)
    """The objectives that need just this."""
    until: str = ""
    """For a block, the last phase that needs it, unless that is the mission's last."""


def is_fault_tree(model: Model, logic: Logic) -> bool:
    """Whether it was written as one."""
    if isinstance(logic, Item) and logic.name in model.blocks:
        logic = model.blocks[logic.name]
    return isinstance(logic, Not) and isinstance(logic.argument, Gate)


class Outliner:
    def __init__(self, model: Model, facts: Facts, as_trees: bool = False) -> None:
        """With `as_trees`, the objectives that are not fault trees are drawn as if they were."""
        self.as_trees = as_trees
        self._phase = 0
        self.model = model
        self.facts = facts
        self._with_figure: set[str] = set()
        self.left_out = 0
        """Blocks and objectives for which there was no room."""

    def outlines(self) -> list[Outline]:
        """The objectives first, and then the blocks beneath them, breadth first."""
        model, final = self.model, len(self.model.phases) - 1
        asked = phases_asked(model, model.objectives.values())
        last = {name: max(phases) for name, phases in asked.items() if name in model.blocks}
        queue: deque[tuple[str, str, Logic, int]] = deque()
        serves: dict[str, list[str]] = {}
        for objective in model.objectives.values():
            for phase, logic in objective.needs.items():
                if self.as_trees and is_fault_tree(model, logic):
                    continue
                several = len(objective.needs) > 1 or phase < final
                title = objective.name + f", to the end of {model.phases[phase].name}" * several
                if isinstance(logic, Item) and last.get(name := logic.name) == phase:
                    if name not in serves:
                        queue.append((name, name, model.blocks[name], phase))
                    serves.setdefault(name, []).extend([title] * (title != name))
                elif isinstance(logic, Item) and logic.name in model.blocks:
                    queue.append((title, logic.name, model.blocks[logic.name], phase))
                else:
                    queue.append((title, objective.name, logic, phase))
        seen = self._with_figure = set(serves)
        found: list[Outline] = []
        while queue and len(found) < MOST_FIGURES:
            if sum(outline.is_fault_tree for outline in found) >= MOST_TREES:
                break
            title, name, logic, self._phase = queue.popleft()
            tree = self.as_trees or (isinstance(logic, Not) and is_fault_tree(model, logic))
            root = self._largest_that_fits(logic, tree)
            early = title in last and not serves.get(title) and self._phase < final
            until = model.phases[self._phase].name * early
            found.append(
                Outline(title, root, tree, name, self._phase, serves.get(title, []), until)
            )
            for box in root.boxes():
                if (block := box.further) and block not in seen:
                    seen.add(block)
                    queue.append((block, block, model.blocks[block], last.get(block, final)))
        self.left_out = len(queue)
        return found

    def _largest_that_fits(self, logic: Logic, tree: bool) -> OutlineNode:
        root = self._node(logic, True, 0, 0)
        for levels in range(1, _MOST_LEVELS + 1):
            wider = self._node(logic, True, levels, 0)
            if sum(1 for _ in wider.boxes()) > _BOXES_IN_A_FIGURE * (1 + tree):
                break
            if tree and columns_of(wider) > TREE_COLUMNS:
                break
            root = wider
        return root

    def _node(self, logic: Logic, holds: bool, levels: int, depth: int) -> OutlineNode:
        """`holds` is false under a negation; `levels` of blocks are opened in place. At 0 a block
        is a box that may sum itself up, and at `_CLOSED` only a name."""
        if isinstance(logic, Not):
            return self._node(logic.argument, not holds, levels, depth)
        if isinstance(logic, InMode):
            name = f"{spell(logic.item.path)}.{logic.mode}"
            return OutlineNode(
                name,
                MUST_HAPPEN if holds else "",
                part=logic.item.name,
                mode=logic.mode,
                phase=self._phase,
            )
        if isinstance(logic, Outcome):
            return OutlineNode(
                f"{logic.group}.{logic.name}", MUST_HAPPEN if holds else MUST_NOT_HAPPEN
            )
        if isinstance(logic, Item):
            return self._item(logic, holds, levels)
        if depth > _DEEPEST:
            return OutlineNode("...", "nested too deep to draw")
        if isinstance(logic, AtPhase):
            outer, self._phase = self._phase, logic.phase
            inner = self._node(logic.argument, holds, levels, depth + 1)
            self._phase = outer
            when = f"at the end of {self.model.phases[logic.phase].name}"
            return OutlineNode(note=when, children=(inner,), need=1, total=1)
        assert isinstance(logic, Gate)
        return _by_mode(logic) or self._gate(logic, holds, levels, depth)

    def _item(self, item: Item, holds: bool, levels: int) -> OutlineNode:
        name = spell(item.path)
        if item.name in self.model.parts:
            return OutlineNode(name, "" if holds else MUST_FAIL, part=item.name, phase=self._phase)
        if not holds:
            return OutlineNode(name, MUST_FAIL, further=item.name, phase=self._phase)
        logic = self.model.blocks[item.name]
        if levels != _CLOSED and item.name not in self._with_figure:
            inner = self._node(logic, True, levels - 1, 0)
            if not inner.children:
                return OutlineNode(name, _in_brief(inner), further=inner.further, phase=inner.phase)
            if levels:
                return replace(inner, name=name)
        return OutlineNode(name, further=item.name, phase=self._phase)

    def _gate(self, gate: Gate, holds: bool, levels: int, depth: int) -> OutlineNode:
        arguments, need = gate.children, gate.needed
        numbers = (f"{k} {self.facts.number(v).split()[0]}" for k, v in gate.settings.items())
        note = shortened(", ".join([gate.word, *numbers]))
        if isinstance(gate, AtLeast):
            note = gate.label[:50]
        total = len(arguments)
        if not total:
            return OutlineNode("cannot fail" if (need == 0) == holds else "always fails")
        need = need if holds else total - need + 1
        children: list[OutlineNode] = []
        shown = 0
        for first, copies in copies_in(arguments):
            if len(children) >= _MOST_ARGUMENTS and total - shown > 1:
                children.append(OutlineNode(f"{total - shown:,} more", "not drawn"))
                break
            if copies > (1 if need == total else _COPIES_APART):
                item = first.argument if isinstance(first, Not) else first
                assert isinstance(item, Item)
                one = self._node(first, holds, min(levels, 0), depth + 1)
                children.append(replace(one, name=uncopied(item), copies=copies))
            else:
                apart = arguments[shown : shown + max(copies, 1)]
                children += [self._node(each, holds, levels, depth + 1) for each in apart]
            shown += max(copies, 1)
        # Within another gate, a bare box of copies would read as that gate's own arguments.
        if len(children) == 1 and need == total and not note and (total == 1 or not depth):
            return children[0]
        return OutlineNode(
            "", note, tuple(children), need, total, standby=holds and gate.word == "standby"
        )


def _in_brief(box: OutlineNode) -> str:
    text = f"{box.copies} \u00d7 {box.name}" if box.copies > 1 else box.name
    return f"not {text}" if box.note in (MUST_FAIL, MUST_HAPPEN) else text


def _by_mode(gate: Gate) -> OutlineNode | None:
    """A structure such as a quad is one box, or each part would appear once for each mode."""
    if isinstance(gate, AtLeast) and gate.label and any(isinstance(x, InMode) for x in walk(gate)):
        return OutlineNode(gate.label)
    return None


TREE_COLUMNS = 6
STACKED = 5
"""In a fault tree, the events under a gate hang in stacks of up to this many."""


def stands_apart(node: OutlineNode) -> bool:
    """Whether each argument of a gate has a column, so that its order shows."""
    return node.standby and len(node.children) == node.total <= TREE_COLUMNS


def columns_of(node: OutlineNode) -> int:
    if stands_apart(node):
        return sum(map(columns_of, node.children))
    events = sum(not child.children for child in node.children)
    gates = sum(columns_of(child) for child in node.children if child.children)
    return max(1 + node.standby, gates + -(-events // STACKED))
