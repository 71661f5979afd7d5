"""The members of a common cause must be alike, since its events take after the first."""

import numpy as np

from relcore._arrays import Value
from relcore._errors import RelcoreError
from relcore.model._common_cause import CommonCause
from relcore.model._model import Part
from relcore.solve._timeline import Timeline


def require_alike(cause: CommonCause, timeline: Timeline) -> None:
    names = dict.fromkeys(member[-1].name for member in cause.members)
    first, *others = (timeline.model.parts[name] for name in names)
    for part in others:
        for what, figures in (("hazard or modes", _hazards), ("how they recover", _recoveries)):
            ours, theirs = figures(first, timeline), figures(part, timeline)
            if ours.keys() != theirs.keys() or not all(
                np.allclose(ours[key], theirs[key], rtol=1e-9, atol=0) for key in ours
            ):
                raise RelcoreError(
                    f"the members of the common cause {cause.name!r} must be alike, but "
                    f"{first.name!r} and {part.name!r} differ in {what}",
                    cause.where,
                )


def _hazards(part: Part, timeline: Timeline) -> dict[object, Value]:
    life = timeline.life(part)
    segments = range(2 * life.phases)
    return {(k, mode): hazard for k in segments for mode, hazard in life.whole(k).items()}


def _recoveries(part: Part, timeline: Timeline) -> dict[object, Value]:
    return {
        (mode, key, phase): formula.evaluate(timeline.scope)
        for mode, recovery in part.recoveries.items()
        for key, by_phase in vars(recovery).items()
        for phase, formula in by_phase.items()
    }
