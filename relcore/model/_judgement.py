"""What a plugin's kind of claim, or its effect, decides."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Judgement:
    """`statement` says what was asked, as in "lasts 5 y", and `evidence` what was found."""

    holds: bool
    statement: str
    evidence: str
    exact: bool = True
    """False if the evidence was sampled."""
    warnings: Sequence[str] = ()
