"""Importance sampling: switches are made to fail often, and each mission weighted to undo that.

A switch's true chance to fail comes from its transistors' rates and the emulator's own switch
rule. Missions are drawn from an even mixture: one component is unbiased, which bounds every
weight, and each of the others raises the failures of one form of switch, or of all, to a few a
mission. A mission's weight depends only on how many switches of each form have failed.
"""

import math
from collections.abc import Sequence

import numpy as np

from relcore_emulator.netlist.campaign._draws import Bias, Floats
from relcore_emulator.netlist.circuit._netlist import Netlist
from relcore_emulator.netlist.circuit._switches import Form, State, state_table
from relcore_emulator.target._conditions import FlightConditions

_FAILURES_A_MISSION = (1.5, 3.0)
_MOST_LIKELY = 0.5


def bias_for(netlist: Netlist, conditions: FlightConditions) -> Bias:
    firsts: dict[Form, list[int]] = {}
    site = 0
    for switch in netlist.switches:
        firsts.setdefault(switch.form, []).append(site)
        site += switch.form.transistors
    sizes = np.array([len(sites) for sites in firsts.values()])
    ways = np.cumsum([_failing_ways(form, conditions) for form in firsts], axis=1)
    true = np.minimum(ways[:, -1], 1 - 2**-53)
    raised = list(np.eye(len(sizes), dtype=np.bool_))
    if len(sizes) > 1:
        raised.append(np.ones(len(sizes), np.bool_))
    chances = [true] + [
        np.maximum(true, chosen * np.minimum(_MOST_LIKELY, mean / chosen.sum() / sizes))
        for chosen in raised
        for mean in _FAILURES_A_MISSION
    ]
    return Bias(
        np.concatenate(list(firsts.values())).astype(np.int32),
        np.concatenate([[0], np.cumsum(sizes)]),
        -np.log1p(-np.array(chances)),
        ways / ways[:, -1:],
    )


def weight(bias: Bias, counts: Sequence[int]) -> float:
    """The true chance of a mission with so many failed switches, over its chance as drawn."""
    failed, sizes = np.array(counts), np.diff(bias.class_starts)
    logs = np.log(-np.expm1(-bias.hazards)) @ failed - bias.hazards @ (sizes - failed)
    return math.exp(logs[0] - np.logaddexp.reduce(logs)) * len(logs)


def heaviest_weight(bias: Bias) -> float:
    """The largest weight of a mission in which any switch fails."""
    if (bias.hazards[0] @ np.diff(bias.class_starts)) > 1:
        return float(len(bias.hazards))
    return max(weight(bias, one) for one in np.eye(len(bias.ways), dtype=int).tolist())


def _failing_ways(form: Form, conditions: FlightConditions) -> Floats:
    """The chance of each byte of `state_table` in which the switch has failed."""
    failing = -math.expm1(-conditions.hazard)
    each = np.array([math.exp(-conditions.hazard), *(failing * s for s in conditions.shares)])
    ways = np.arange(256)
    chances = np.prod([each[ways >> 2 * place & 3] for place in range(form.transistors)], axis=0)
    failed = (np.array(state_table(form)) != State.WORKING) & (ways < 4**form.transistors)
    return np.asarray(chances * failed)
