"""What a kind of claim, or a rule's effect, decides."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass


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
