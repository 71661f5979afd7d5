"""Reads `common_causes`, and finds the copied blocks with which each group is copied."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from relcore._errors import Location, RelcoreError
from relcore.model._common_cause import MAX_MEMBERS, CommonCause
from relcore.model._components import require_whole
from relcore.model._logic import Item, ItemPath, Logic, interior, spell, walk
from relcore.model._read_logic import MAX_ITEMS, LogicReader
from relcore.model._read_parameters import in_dependency_order
from relcore.model._read_sections import one_of
from relcore.model._units import PROBABILITY
from relcore.model._yaml import Node

COMMON_CAUSE_METHODS = ("beta_factor", "mgl", "alpha_factor")
MEMBER_KEYS = ("members", "every")

_Paths = dict[ItemPath, None]


class CauseReader:
    def __init__(
        self,
        logic: LogicReader,
        contents: Mapping[str, Sequence[Logic]],
        roots: Sequence[Logic],
        places: Mapping[str, Location],
    ) -> None:
        """`contents` has what each block or choice may hold, and `roots` the objectives' logic."""
        self.logic, self.contents, self.roots, self.places = logic, contents, roots, places
        self.warnings: list[str] = []
        self._beneath: dict[str, _Paths] = {}
        self._everywhere: _Paths = {}
        self._copied: set[str] = set()

    def read(self, nodes: Mapping[str, Node]) -> list[CommonCause]:
        listed = {name: self._listed(name, node) for name, node in nodes.items()}
        if listed:
            self._survey({path[-1].name for paths in listed.values() for path in paths})
        causes = [self._cause(name, node, listed[name]) for name, node in nodes.items()]
        causes = self._with_copies(causes)
        return [self._in_lot(cause, causes) for cause in causes]

    def _in_lot(self, cause: CommonCause, causes: Sequence[CommonCause]) -> CommonCause:
        parts, nominal = {path[-1].name for path in cause.members}, self.logic.arithmetic.nominal
        lot = next((each for each in causes if each.is_lot and parts <= {*each.every}), None)
        if lot is None or cause.every:
            return cause
        if lot.factors[0].evaluate(nominal) > cause.undivided_share(1, nominal) + 1e-12:
            both = f"the common causes {cause.name!r} and {lot.name!r}"
            raise RelcoreError(f"{both} take more than all of a member's failures", cause.where)
        return replace(cause, lot=lot)

    def _listed(self, name: str, node: Node) -> _Paths:
        what = f"the common cause {name!r}"
        fields = node.fields(what, (), [*MEMBER_KEYS, *COMMON_CAUSE_METHODS, "description"])
        key = one_of(fields, MEMBER_KEYS, what, node)
        paths: _Paths = {}
        for entry in _one_or_more(fields[key]):
            for item in self.logic.items(entry, f"the members of {what}"):
                if item.name not in self.logic.parts:
                    raise entry.error(f"{item.name!r} is a block; the members of {what} are parts")
                if key == "every" and not item.is_bare:
                    raise entry.error(f"`every` takes plain names, as in `every: {item.name}`")
                if (path := self._placed((), item.path)) in paths:
                    raise entry.error(f"{spell(path)} is in {what} twice")
                paths[path] = None
        return paths

    def _placed(self, outer: ItemPath, path: ItemPath) -> ItemPath:
        return self.logic.parts[path[-1].name].placed(outer + path)

    def _survey(self, parts: Collection[str]) -> None:
        """Find every copy of these parts, within each block and in the whole model."""
        items = {name: _items(logic) for name, logic in self.contents.items()}
        needs = {n: [i.name for i in each if i.name in items] for n, each in items.items()}
        for name in in_dependency_order(needs, "block", self.places.__getitem__):
            self._beneath[name] = self._paths(items[name], parts)
        self._everywhere = self._paths(_items(self.roots), parts)

    def _paths(self, items: Iterable[Item], parts: Collection[str]) -> _Paths:
        found: _Paths = {}
        for item in items:
            self._copied.update(step.name for step in item.path if step.copy is not None)
            if item.name in parts:
                found[self._placed((), item.path)] = None
            within = interior(item.path)
            found.update((self._placed(within, p), None) for p in self._beneath.get(item.name, ()))
            if len(found) > MAX_ITEMS:
                cause = f"with its copies this has over the limit of {MAX_ITEMS:,} items"
                raise RelcoreError(cause, self.places[item.name])
        return found

    def _cause(self, name: str, node: Node, listed: _Paths) -> CommonCause:
        what, arithmetic = f"the common cause {name!r}", self.logic.arithmetic
        fields = node.mapping(what)
        method = one_of(fields, COMMON_CAUSE_METHODS, what, node)
        members, every = tuple(listed), tuple(path[0].name for path in listed if "every" in fields)
        if every:
            copies = (path for path in self._everywhere if path[-1].name in every)
            members = tuple(sorted(copies, key=lambda p: [(s.name, s.copy or 0) for s in p]))
            if absent := set(every) - {path[-1].name for path in members}:
                raise node.error(f"{min(absent)}, a member of {what}, is in no objective")
        if len(members) < 2:
            hint = "" if every else "; `every: PART` takes all the copies of a part"
            raise node.error(f"{what} needs at least two members{hint}")
        if method != "beta_factor" and len(members) > MAX_MEMBERS:
            raise node.error(f"{method} is limited to {MAX_MEMBERS} members; use beta_factor")
        factors = tuple(
            arithmetic.formula(entry.text(method), PROBABILITY, f"{method} of {what}", entry.where)
            for entry in _one_or_more(fields[method])
        )
        most = {"beta_factor": 1, "mgl": len(members) - 1, "alpha_factor": len(members)}[method]
        if not 1 <= len(factors) <= most:
            raise fields[method].error(f"{method} of {what} takes 1 to {most} factors")
        if method == "alpha_factor":
            values = {str(k): a.evaluate(arithmetic.nominal) for k, a in enumerate(factors)}
            require_whole(values, f"the alpha factors of {name!r}", fields[method].where)
        return CommonCause(name, members, method, factors, node.where, every)

    def _with_copies(self, causes: Sequence[CommonCause]) -> list[CommonCause]:
        """A group is copied with each block that holds two or more of its members."""
        owners = {path: cause for cause in causes if not cause.every for path in cause.members}
        blocks: dict[CommonCause, set[str]] = {cause: set() for cause in causes}
        for block in sorted(self._copied.intersection(self._beneath)):
            held = [path for path in self._beneath[block] if path in owners]
            own = {owners[path] for path in held if not self._is_shared(path)}
            for cause, count in Counter(owners[path] for path in held).items():
                named = any(step.name == block for path in cause.members for step in path)
                if count < 2 or named or cause not in own:
                    continue
                if shared := next(filter(self._is_shared, cause.members), None):
                    self.warnings.append(
                        f"{cause.where}: the common cause {cause.name!r} does not act within the "
                        f"copies of {block!r}, since its member {spell(shared)} is shared; "
                        f"`every` makes one group of them all"
                    )
                else:
                    blocks[cause].add(block)
        found = [replace(cause, copied_with=frozenset(blocks[cause])) for cause in causes]
        for cause in found:
            self._refuse_strays(cause)
        return found

    def _is_shared(self, path: ItemPath) -> bool:
        return self.logic.parts[path[-1].name].shared

    def _refuse_strays(self, cause: CommonCause) -> None:
        """A member that lies only in copies which the group does not reach would be left out."""
        reached = [self._everywhere, *(self._beneath[block] for block in cause.copied_with)]
        for path in cause.members:
            if any(path in paths for paths in reached):
                continue
            member = f"{spell(path)}, a member of the common cause {cause.name!r},"
            if copy := next((p for p in self._everywhere if p[-len(path) :] == path), None):
                raise RelcoreError(
                    f"{member} lies only in copies that hold no other member; name a copy in full, "
                    f"as in {spell(copy)}, or take them all with `every`",
                    cause.where,
                )


def _items(roots: Iterable[Logic]) -> list[Item]:
    return list(dict.fromkeys(logic for logic in walk(*roots) if isinstance(logic, Item)))


def _one_or_more(node: Node) -> list[Node]:
    return node.value if isinstance(node.value, list) else [node]
