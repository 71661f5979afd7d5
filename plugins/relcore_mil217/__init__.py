"""MIL-HDBK-217F Notice 2, Reliability Prediction of Electronic Equipment, as a handbook."""

from typing import TYPE_CHECKING

import relcore
from relcore.toolkit import lazy_exports

if TYPE_CHECKING:
    from relcore_mil217._handbook import part_type_of
    from relcore_mil217._models import part_stress
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = ["part_stress", "part_type_of"]


@relcore.hookimpl
def relcore_handbooks() -> dict[str, "relcore.Handbook"]:
    from relcore_mil217._handbook import MilHdbk217F

    return {"mil-hdbk-217f": MilHdbk217F()}
