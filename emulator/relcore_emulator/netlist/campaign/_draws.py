"""Draws the transistors that fail in each mission.

Each mission has a random stream of its own, which depends on the seed and its number alone. Only
failures are drawn: the gap to the next failing transistor is geometric. A failure's `life` is the
powered time that it takes, as a share of the mission.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Ints

Floats = NDArray[np.float64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Failures(NamedTuple):
    """Mission n has those from `starts[n]` to `starts[n + 1]`, a switch's next to each other."""

    starts: Indexes
    site: Ints
    mode: Bytes
    """An index into `MODES`."""
    life: Floats


class Bias(NamedTuple):
    """How to draw whole failed switches, more often than they really fail. See `_bias.py`."""

    first_sites: Ints
    """The first transistor of each switch, class by class."""
    class_starts: Indexes
    hazards: Floats
    """For each component of the mixture and each class, -log of a switch's chance to work."""
    ways: Floats
    """For each class, the cumulative chance of each byte of `state_table`, given a failure."""


def _mixed(x: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def _stream(seed: np.uint64, mission: int) -> np.uint64:
    return _mixed(_mixed(seed + _GOLDEN) + np.uint64(mission) * _GOLDEN)


def _uniform(stream: np.uint64) -> tuple[np.uint64, float]:
    """The stream one step on, and a number strictly between 0 and 1."""
    stream += _GOLDEN
    return stream, (float(np.int64(_mixed(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def _draw(
    seed: np.uint64, first: int, sites: int, hazard: float, shares: Floats, out: Failures
) -> bool:
    starts, site, mode, life = out
    used = 0
    for mission in range(len(starts) - 1):
        stream, position = _stream(seed, first + mission), 0.0
        while True:
            # The whole part of an exponential gap counts survivors; the rest is the next life.
            stream, chance = _uniform(stream)
            gap = -math.log(chance) / hazard
            if gap >= sites - position:
                break
            if used == len(site):
                return False
            passed = float(int(gap))
            stream, chance = _uniform(stream)
            site[used], life[used] = int(position + passed), gap - passed
            mode[used] = int(chance >= shares[0]) + int(chance >= shares[0] + shares[1])
            position += passed + 1
            used += 1
        starts[mission + 1] = used
    return True


@kernel
def _draw_biased(
    seed: np.uint64, first: int, hazard: float, bias: Bias, out: Failures, counts: Ints
) -> bool:
    starts, site, mode, life = out
    used = 0
    for mission in range(len(starts) - 1):
        stream, chance = _uniform(_stream(seed, first + mission))
        component = int(chance * len(bias.hazards))
        for kind in range(len(bias.class_starts) - 1):
            position, counts[mission, kind] = bias.class_starts[kind], 0
            while True:
                stream, chance = _uniform(stream)
                gap = -math.log(chance) / bias.hazards[component, kind]
                if gap >= bias.class_starts[kind + 1] - position:
                    break
                if used + 4 > len(site):
                    return False
                position += int(gap)
                stream, chance = _uniform(stream)
                way = 0
                while bias.ways[kind, way] < chance:
                    way += 1
                for place in range(4):
                    if way >> 2 * place & 3:
                        stream, chance = _uniform(stream)
                        site[used] = bias.first_sites[position] + place
                        mode[used] = (way >> 2 * place & 3) - 1
                        life[used] = -math.log1p(chance * math.expm1(-hazard)) / hazard
                        used += 1
                counts[mission, kind] += 1
                position += 1
        starts[mission + 1] = used
    return True


def draw(
    seed: int, missions: range, sites: int, hazard: float, shares: tuple[float, ...]
) -> Failures:
    """Each of `sites` transistors fails with this cumulative hazard, in a mode by its share."""
    room = _room(missions, -sites * math.expm1(-hazard))
    while not _draw(np.uint64(seed), missions.start, sites, hazard, np.array(shares), room):
        room = _room(missions, 2 * len(room.site) / len(missions))
    return room


def draw_biased(seed: int, missions: range, hazard: float, bias: Bias) -> tuple[Failures, Ints]:
    """The transistors of failed switches, and how many switches of each class have failed."""
    counts = np.empty((len(missions), len(bias.ways)), np.int32)
    room = _room(missions, 8)
    while not _draw_biased(np.uint64(seed), missions.start, hazard, bias, room, counts):
        room = _room(missions, 2 * len(room.site) / len(missions))
    return room, counts


def _room(missions: range, each: float) -> Failures:
    size = int(1.02 * each * len(missions)) + 100
    starts = np.zeros(len(missions) + 1, np.int64)
    return Failures(starts, np.empty(size, np.int32), np.empty(size, np.uint8), np.empty(size))
