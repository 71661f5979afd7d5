"""Two kinds of number that keep a flag in their lowest bit.

A literal is a signal: 2 * node, + 1 if inverted, so that inverters cost nothing. A force is what
a fault does: 2 * point + the level at which it holds that point. Each function takes one number
or an array, and kernels can call them.
"""

from typing import TypeVar

from relcore_emulator.netlist.circuit._arrays import Ints

_Numbers = TypeVar("_Numbers", int, Ints)


def node_of(literal: _Numbers) -> _Numbers:
    return literal >> 1


def inversion_of(literal: _Numbers) -> _Numbers:
    return literal & 1


def point_of(force: _Numbers) -> _Numbers:
    return force >> 1


def level_of(force: _Numbers) -> _Numbers:
    return force & 1
