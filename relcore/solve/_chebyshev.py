"""Integrals against a function whose slope is unknown, from its values at Chebyshev points."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from relcore._arrays import Floats


class StieltjesRule(NamedTuple):
    points: Floats
    """From -1 to 1. Every other one belongs to the rule of half the degree."""
    stieltjes: Floats
    """Times F at the points, the weights for an integral against dF."""
    coefficients: Floats
    """Times values at the points, their Chebyshev series."""


@functools.cache
def stieltjes_rule(degree: int) -> StieltjesRule:
    points = chebyshev.chebpts2(degree + 1)
    coefficients = np.linalg.inv(chebyshev.chebvander(points, degree)).astype(np.float64)
    gauss, weights = legendre.leggauss(degree + 1)
    basis = chebyshev.chebvander(gauss, degree) @ coefficients
    slopes = chebyshev.chebvander(gauss, degree - 1) @ chebyshev.chebder(coefficients)
    return StieltjesRule(points, basis.T @ (weights[:, None] * slopes), coefficients)
