"""MIL-HDBK-217F Notice 2, Reliability Prediction of Electronic Equipment, as a handbook."""

import relcore
from relcore_mil217._handbook import MilHdbk217F, part_type_of
from relcore_mil217._models import part_stress

__all__ = ["part_stress", "part_type_of"]

_HANDBOOK = MilHdbk217F()


@relcore.hookimpl
def relcore_handbooks() -> dict[str, "relcore.Handbook"]:
    return {"mil-hdbk-217f": _HANDBOOK}
