"""The most reliable selection of options that the budgets allow."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from relcore._errors import Location, RelcoreError, unknown
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis import _knapsack
from relcore.analysis._predict import mean_input_warnings
from relcore.model._logic import AtLeast, Item, Logic, all_of, walk
from relcore.model._model import Model, Objective
from relcore.solve import Expansion, Solver, Timeline

MAX_COMBINATIONS = 4096
"""Of choices that share hardware or a gate, and so cannot be weighed one at a time."""
_HOPELESS = 800.0


@dataclass(frozen=True)
class Selection:
    choice: Mapping[str, str]
    reliability: float
    unreliability: float
    totals: Mapping[str, float]


@dataclass(frozen=True)
class Allocation(Selection):
    """The best selection. `front` holds every selection that no other beats in both reliability
    and `front_resource`, whatever the budgets."""

    objective: str
    budgets: Mapping[str, float]
    method: str
    front_resource: str
    front: Sequence[Selection]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "front": [asdict(point) for point in self.front]}

    def as_tables(self) -> list[Table]:
        spent = [
            f"{name} {total:g}" + (f" of {self.budgets[name]:g}" if name in self.budgets else "")
            for name, total in self.totals.items()
        ]
        notes = [f"reliability {self.reliability:.6g} ({self.method}); {', '.join(spent)}"]
        notes += assumption_notes(self.assumptions)
        title = f"The best selection for {self.objective}"
        tables = [Table(title, ["choice", "option"], list(self.choice.items()), notes)]
        if self.front:
            rows: list[list[TableCell]] = [
                [*point.totals.values(), point.reliability, *point.choice.values()]
                for point in self.front
            ]
            columns = [*self.totals, "reliability", *self.choice]
            tables.append(Table(f"The trade-off against {self.front_resource}", columns, rows))
        return tables


@dataclass
class _CoupledTerms:
    """Terms of the objective's top AND that depend on each other."""

    needs: list[tuple[int, Logic]] = field(default_factory=list)
    touches: set[object] = field(default_factory=set)
    """Names of choices, and sources of failure."""


def allocate(
    model: Model,
    budgets: Mapping[str, float] | None = None,
    *,
    objective: str | None = None,
    front: bool = False,
) -> Allocation:
    """Choose one option for each of the model's `choices`. A choice that was overridden stays.

    `front` adds the whole trade-off between reliability and the first budget's resource.
    """
    budgets, where = dict(budgets or {}), Location(model.sources[0])
    options = [option for each in model.choices.values() for option in each.values()]
    resources = list(dict.fromkeys(name for option in options for name in option.costs))
    if not resources:
        raise RelcoreError("the model has no `choices` with costs to allocate", where)
    for name, amount in budgets.items():
        if name not in resources:
            raise RelcoreError(unknown("resource", name, resources), where)
        if not math.isfinite(amount):
            raise RelcoreError(f"the budget for {name} must be a finite number")
    goal, *others = model.selected(objective)
    if others:
        raise RelcoreError(f"say which objective to serve: {', '.join(model.objectives)}", where)
    weighing = _Weighing(model, goal, resources)
    columns = [resources.index(name) for name in budgets]
    limited = [_knapsack.Options(g.hazards, g.costs[:, columns]) for g in weighing.groups]
    picks = _knapsack.best(limited, np.array(list(budgets.values()), dtype=float))
    if picks is None:
        least = np.sum([group.costs.min(axis=0) for group in limited], axis=0)
        floors = ", ".join(f"{name} {n:g}" for name, n in zip(budgets, least, strict=True))
        raise RelcoreError(f"no selection fits the budgets; the least of each is {floors}", where)
    across = next(iter(budgets), resources[0])
    points = _knapsack.front(weighing.groups, resources.index(across)).tolist() if front else []
    return Allocation(
        **vars(weighing.selection(picks.tolist())),
        objective=goal.name,
        budgets=budgets,
        method="exact" if weighing.exact else "sampled",
        front_resource=across,
        front=[weighing.selection(point) for point in points],
        assumptions=model.assumptions,
        warnings=(*model.warnings, *weighing.notes, *mean_input_warnings(weighing.timeline.scope)),
    )


class _Weighing:
    """The hazard and costs of every combination within each independent cluster."""

    def __init__(self, model: Model, goal: Objective, resources: Sequence[str]) -> None:
        self.model = model
        self.resources = resources
        self.timeline = Timeline(model, model.nominal())
        self.exact = True
        self.notes: dict[str, None] = {}
        self.combinations: list[list[dict[str, str]]] = []
        self.groups: list[_knapsack.Options] = []
        for cluster in _clusters(model, goal):
            names = [name for name in model.choices if name in cluster.touches]
            open_options = [
                [str(model.overrides[n])] if n in model.overrides else model.choices[n]
                for n in names
            ]
            if math.prod(map(len, open_options)) > MAX_COMBINATIONS:
                raise RelcoreError(
                    f"the choices {', '.join(names)} share hardware or a gate, and have over "
                    f"{MAX_COMBINATIONS:,} combinations",
                    goal.where,
                )
            found = [dict(zip(names, p, strict=True)) for p in itertools.product(*open_options)]
            needs = {
                phase: all_of(*(logic for at, logic in cluster.needs if at == phase))
                for phase in goal.needs
            }
            hazards = [self._hazard(replace(goal, needs=needs), choice) for choice in found]
            self.combinations.append(found)
            costs = np.array([self._costs(choice) for choice in found])
            self.groups.append(_knapsack.Options(np.array(hazards), costs))

    def _costs(self, choice: Mapping[str, str]) -> list[float]:
        options = [self.model.choices[name][option] for name, option in choice.items()]
        return [math.fsum(o.costs.get(name, 0) for o in options) for name in self.resources]

    def _hazard(self, objective: Objective, choice: Mapping[str, str]) -> float:
        chosen = {name: self.model.choices[name][option].needs for name, option in choice.items()}
        model = replace(self.model, blocks={**self.model.blocks, **chosen})
        survival = Solver(model, objective, self.timeline).solve(self.timeline)
        self.exact &= survival.exact
        self.notes |= dict.fromkeys(survival.notes)
        up, down = float(survival.reliability[0]), float(survival.unreliability[0])
        return -math.log1p(-down) if down < 0.5 else -math.log(up) if up else _HOPELESS

    def selection(self, picks: Sequence[int]) -> Selection:
        chosen = {
            n: o for c, i in zip(self.combinations, picks, strict=True) for n, o in c[i].items()
        }
        hazard = math.fsum(g.hazards[i] for g, i in zip(self.groups, picks, strict=True))
        totals = (float(f"{total:.13g}") for total in self._costs(chosen))
        return Selection(
            {name: chosen[name] for name in self.model.choices},
            math.exp(-hazard),
            -math.expm1(-hazard),
            dict(zip(self.resources, totals, strict=True)),
        )


def _clusters(model: Model, goal: Objective) -> list[_CoupledTerms]:
    every = {n: all_of(*(o.needs for o in each.values())) for n, each in model.choices.items()}
    widest = replace(model, blocks={**model.blocks, **every})
    expansion = Expansion(widest)
    terms = [(phase, term) for phase, needs in goal.needs.items() for term in _terms(model, needs)]
    condition = [goal.given] if goal.given else []
    causes: dict[str, list[Logic]] = {}
    for trigger in model.triggers:
        for name in {victim.name for victim in trigger.victims}:
            causes.setdefault(name, []).append(trigger.when)
    touchers: dict[object, list[int]] = {}
    touches: list[list[object]] = []
    for index, (phase, term) in enumerate(terms):
        sources = expansion.sources_within(expansion.expand(term, phase))
        # A condition ties every term to every other.
        choices = _choices_behind(widest, [term, *condition], causes)
        touches.append([*sources, *choices, *condition])
        for thing in touches[index]:
            touchers.setdefault(thing, []).append(index)
    clusters: list[_CoupledTerms] = []
    free = dict(enumerate(terms))
    for choice in model.choices:
        if any(choice in cluster.touches for cluster in clusters):
            continue
        clusters.append(cluster := _CoupledTerms())
        reached: list[object] = [choice]
        for thing in reached:
            cluster.touches.add(thing)
            for index in touchers.pop(thing, ()):
                if index in free:
                    cluster.needs.append(free.pop(index))
                    reached += touches[index]
    return [*clusters, _CoupledTerms(list(free.values()))]


def _terms(model: Model, needs: Logic) -> Iterator[Logic]:
    stack, opened = [needs], set()
    while stack:
        logic = stack.pop()
        name = logic.name if isinstance(logic, Item) and logic.is_bare else None
        if isinstance(logic, AtLeast) and logic.count == len(logic.arguments):
            stack.extend(logic.arguments)
        elif name is not None and name in model.blocks and name not in model.choices:
            if name not in opened:
                opened.add(name)
                stack.append(model.blocks[name])
        else:
            yield logic


def _choices_behind(
    model: Model, roots: Sequence[Logic], causes: Mapping[str, Sequence[Logic]]
) -> set[str]:
    """`causes` has, for each victim of a trigger, what sets it off."""
    names: set[str] = set()
    stack = list(roots)
    while stack:
        for logic in walk(stack.pop()):
            for step in logic.path if isinstance(logic, Item) else ():
                if step.name not in names:
                    names.add(step.name)
                    stack += causes.get(step.name, ())
                    if step.name in model.blocks:
                        stack.append(model.blocks[step.name])
    return names.intersection(model.choices)
