"""What a kind of claim, or a rule's effect, decides."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np


@dataclass(frozen=True)
class Judgement:
    """`statement` says what was asked, as in "lasts 5 y", and `evidence` what was found."""

    holds: bool
    statement: str
    evidence: str
    _: KW_ONLY
    exact: bool = True
    """False if the evidence was sampled."""
    counterexample: Sequence[str] = ()
    """The events that defeat a claim."""
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        # Any text is true, so arguments in the wrong order would pass every claim.
        if not isinstance(self.holds, bool | np.bool_):
            raise ValueError(f"a Judgement's `holds` must be True or False, not {self.holds!r:.60}")
        if not (isinstance(self.statement, str) and isinstance(self.evidence, str)):
            raise ValueError("a Judgement's `statement` and `evidence` must be text")
        if isinstance(self.counterexample, str) or isinstance(self.warnings, str):
            raise ValueError("a Judgement's `counterexample` and `warnings` must be lists of text")
