"""A life of several stages in turn, which a Markov chain can follow stage by stage."""

import numpy as np

from relcore._arrays import Value
from relcore._record import record

MAX_STAGES = 100


@record
class Erlang:
    rate: Value
    """Of each stage."""
    stages: int

    def cumulative_hazard(self, age: Value, /) -> Value:
        from scipy.special import gammainc, gammaincc

        failed = gammainc(self.stages, self.rate * age)
        survived = gammaincc(self.stages, self.rate * age)
        hazard: Value = np.where(failed < 0.5, -np.log1p(-failed), -np.log(survived))
        return hazard
