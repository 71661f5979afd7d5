"""What rules may know of a line of a bill. An assumed input is no fact."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import relcore
from relcore_mil217 import part_type_of

_STATED = (
    *("part_number", "value", "footprint", "quality", "temperature"),
    *("applied_voltage", "rated_voltage", "voltage_stress"),
    *("applied_power", "rated_power", "power_stress"),
    *("applied_current", "rated_current", "current_stress"),
)
_stated_by = attrgetter(*_STATED)
_WITH_A_JUNCTION = ("ic", "diode", "led", "transistor")


def facts_of(line: "relcore.BillLine", phases: Sequence[relcore.Conditions]) -> dict[str, Any]:
    facts: dict[str, Any] = {"class": line.part_class}
    if (part := line.part) is None:
        return facts
    for name, value in zip(_STATED, _stated_by(part), strict=True):
        if value is not None:
            facts[name] = value
    if part.technologies:
        facts["technology"] = part.technologies
    if line.rerate and line.part_type and "part type" not in line.assumed:
        facts["part_type"] = line.part_type
    elif "part type" not in line.assumed and (part_type := part_type_of(part)):
        facts["part_type"] = part_type
    # Only without a handbook is the column of part types left unread.
    unread = not line.rerate and facts.get("part_type") in part.columns.values()
    if part.part_type or unread:
        facts["stated_part_type"] = facts.get("part_type", part.part_type)
    if part.temperature is None and (rise := part.temperature_rise) is not None:
        facts["temperature"] = tuple(
            None if each.temperature is None else each.temperature + rise for each in phases
        )
    if "temperature" in facts and line.part_class in _WITH_A_JUNCTION:
        facts["junction_temperature"] = facts["temperature"]
    return facts
