"""When an objective is decided, and what to say if a later time is asked for."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from relcore._arrays import Value
from relcore.model._logic import AtPhase, Item, Logic
from relcore.model._model import Model, Objective
from relcore.model._scope import Scope
from relcore.model._units import HOURS_PER_YEAR


def phases_asked(model: Model, objectives: Iterable[Objective]) -> dict[str, set[int]]:
    """For each part and block, the phases at whose end these objectives look at it."""
    stack: list[tuple[Logic, int]] = []
    for objective in objectives:
        stack += [(logic, phase) for phase, logic in objective.needs.items()]
    found: dict[str, set[int]] = {}
    seen: set[tuple[int, int]] = set()
    while stack:
        logic, phase = stack.pop()
        if (id(logic), phase) in seen:
            continue
        seen.add((id(logic), phase))
        if isinstance(logic, Item):
            found.setdefault(logic.name, set()).add(phase)
            if logic.name in model.blocks:
                stack.append((model.blocks[logic.name], phase))
        else:
            phase = logic.phase if isinstance(logic, AtPhase) else phase
            stack += [(child, phase) for child in logic.children]
    return found


class Horizon:
    """`ends` is the time after which nothing can change the objective, or None if it is asked of
    the hardware to the end of the last phase, which can be prolonged."""

    def __init__(self, model: Model, objective: Objective, scope: Scope) -> None:
        self.model, self.objective, self.at = model, objective, scope.at
        self._ends = list(accumulate(phase.duration.evaluate(scope) for phase in model.phases))
        last = len(model.phases) - 1
        asked = phases_asked(model, [objective]) if last else {}
        self._needed_to = [max(phases) for name, phases in asked.items() if name in model.parts]
        self._phase = max(self._needed_to, default=last)
        self.ends = self._ends[self._phase] if self._phase < last else None

    @property
    def is_passed(self) -> bool:
        return self.ends is not None and self._is_after(self.ends)

    def _is_after(self, time: Value) -> bool:
        return self.at is not None and bool(np.any(self.at > time * (1 + 1e-12)))

    def ending(self) -> str:
        ends = self._ends[self._phase]
        when = "" if np.ptp(ends) else f" at {time_text(float(np.max(ends)))},"
        return f"this objective ends{when} with the phase {self.model.phases[self._phase].name!r}"

    def notes(self) -> list[str]:
        if self.is_passed:
            return [f"{self.ending()}, before the time asked: its figure is for that end"]
        if self._is_after(self._ends[-1]) and self.drops_parts:
            return [self.prolonging()]
        return []

    def prolonging(self) -> str:
        last = self.model.phases[-1].name
        return f"only the last phase, {last!r}, is prolonged, and what it does not need may fail"

    @property
    def drops_parts(self) -> bool:
        return min(self._needed_to, default=self._phase) < self._phase


def horizon_notes(model: Model, objective: Objective, scope: Scope) -> list[str]:
    return [] if scope.at is None else Horizon(model, objective, scope).notes()


def horizon_warnings(model: Model, objectives: Iterable[Objective], scope: Scope) -> list[str]:
    return [f"{o.name}: {note}" for o in objectives for note in horizon_notes(model, o, scope)]


def time_text(hours: float) -> str:
    for unit, size in (("y", HOURS_PER_YEAR), ("d", 24)):
        if hours >= size and hours * 100 % size == 0:
            return f"{hours / size:.10g} {unit} ({hours:.10g} h)"
    return f"{hours:.10g} h"
