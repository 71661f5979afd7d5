"""Decides whether an objective survives any so many failures, from its smallest cut set."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from relcore._errors import Location, RelcoreError, unknown
from relcore._results import first_few, noun_for
from relcore.analysis._cutsets import about, require_few_copies
from relcore.model._judgement import Judgement
from relcore.model._model import Model
from relcore.solve import VOTING_NOTE, Diagram, Event, Hardware, Lowered, Timeline


class Tolerance:
    def __init__(
        self, model: Model, objective: str, waived: Sequence[str], where: Location | None
    ) -> None:
        """`where` is the place of the waivers."""
        self.model, self.objective = model, model.objectives[objective]
        self.waived, self.where = waived, where
        self.timeline = Timeline(model, model.nominal())
        self.notes: dict[str, None] = {}

    def of(self, failures: int) -> Judgement:
        require_few_copies(self.timeline, self.objective)
        lowered = Lowered(self.model, self.objective, self.timeline, by_event=True)
        # A voting gate fails for the same sets of events as its standby group.
        notes = (note for note in lowered.notes if note != VOTING_NOTE)
        self.notes |= dict.fromkeys(f"{self.objective.name}: {note}" for note in notes)
        smallest = self._smallest(lowered)
        statement = f"tolerates {failures} {noun_for(failures, 'failure')}"
        statement += f", but for {', '.join(self.waived)}" if self.waived else ""
        warnings = list(self.notes)
        if smallest is None:
            return Judgement(True, statement, "no set of failures defeats it", warnings=warnings)
        names = [lowered.events[variable].name for variable in smallest]
        if len(names) > failures:
            evidence = f"it takes {len(names)} to defeat it"
            return Judgement(True, statement, evidence, warnings=warnings)
        evidence = f"defeated by {' + '.join(names)}" if names else "lost with no failure at all"
        return Judgement(False, statement, evidence, counterexample=names, warnings=warnings)

    def _smallest(self, lowered: Lowered) -> list[int] | None:
        """The fewest failures that defeat the objective. An outcome that is given is none."""
        root = lowered.graph.all([lowered.fails, lowered.given])
        with about(lowered.objective):
            cut_sets = Diagram(lowered.graph, root).cut_sets
        free = lowered.given_outcomes()

        def by_size(avoided: set[int]) -> Iterator[list[int]]:
            weights = np.full(len(lowered.events), 0.5)
            weights[list(free)], weights[list(avoided)] = 1, 0
            for found in takewhile(avoided.isdisjoint, cut_sets.likeliest(weights)):
                yield [variable for variable in found if variable not in free]

        singles = takewhile(lambda found: len(found) <= 1, by_size(set()) if self.waived else ())
        waived = self._excused(lowered.events, {v for found in singles for v in found})
        return next(by_size(waived | self._impossible(lowered)), None)

    def _impossible(self, lowered: Lowered) -> set[int]:
        chances, _, _ = lowered.chances(self.timeline)
        variables = [variable for variable, chance in enumerate(chances[:, 0]) if chance == 0]
        if variables:
            names = first_few([lowered.events[variable].name for variable in variables], 5)
            self.notes[f"{lowered.objective.name}: not counted, having probability 0: {names}"] = (
                None
            )
        return set(variables)

    def _excused(self, events: Sequence[Event], singles: set[int]) -> set[int]:
        """A waiver excuses a single point only, never its part in a larger cut set."""
        variables: dict[str, set[int]] = {}
        for variable, event in enumerate(events):
            for name in _names_of(event):
                variables.setdefault(name, set()).add(variable)
        waived: set[int] = set()
        for name in self.waived:
            if name not in variables:
                cause = unknown("event", name, variables)
                raise RelcoreError(
                    f"in the waivers of {self.objective.name!r}: {cause}", self.where
                )
            if variables[name].isdisjoint(singles):
                self.notes[f"{self.where}: {name} is waived, but is no single point"] = None
            waived |= variables[name] & singles
        return waived


def _names_of(event: Event) -> list[str]:
    source = event.source
    names = [event.name, source.label, f"{source.label}.{event.mode}" if event.mode else event.name]
    if isinstance(source, Hardware) and source.cause and source.level > 1:
        names.append(source.cause.name)
    return names
