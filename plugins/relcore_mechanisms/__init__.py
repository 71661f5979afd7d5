"""Things that move, fire once or carry a load, and rates drawn from test records."""

from typing import TYPE_CHECKING

import relcore
from relcore.toolkit import LazyOffers, lazy_exports

if TYPE_CHECKING:
    from relcore_mechanisms._one_shot import OneShot, fires
    from relcore_mechanisms._ring import ring
    from relcore_mechanisms._strength import LogitEstimate, StressStrength
    from relcore_mechanisms._trials import FromTestTime, FromTrials
    from relcore_mechanisms._voyager import VoyagerMechanism
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "FromTestTime",
    "FromTrials",
    "LogitEstimate",
    "OneShot",
    "StressStrength",
    "VoyagerMechanism",
    "fires",
    "ring",
]


@relcore.hookimpl
def relcore_component_models() -> LazyOffers:
    return LazyOffers(
        {
            "one_shot": "relcore_mechanisms:OneShot",
            "stress_strength": "relcore_mechanisms:StressStrength",
            "from_trials": "relcore_mechanisms:FromTrials",
            "from_test_time": "relcore_mechanisms:FromTestTime",
            "voyager_mechanism": "relcore_mechanisms:VoyagerMechanism",
        }
    )


@relcore.hookimpl
def relcore_structures() -> LazyOffers:
    return LazyOffers({"fires": "relcore_mechanisms:fires", "ring": "relcore_mechanisms:ring"})
