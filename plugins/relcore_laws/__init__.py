"""Life laws: how hazard grows with exposure."""

from typing import TYPE_CHECKING

import relcore
from relcore.toolkit import LazyOffers, lazy_exports

if TYPE_CHECKING:
    from relcore_laws._basic import Exponential, OnDemand, Weibull
    from relcore_laws._dose import TotalDose
    from relcore_laws._fits import (
        fit_delayed_exponential,
        fit_lognormal,
        fit_normal_wearout,
        fit_weibull,
    )
    from relcore_laws._life_data import FittedLife
    from relcore_laws._wearout import (
        DelayedWeibull,
        DesignLifeWeibull,
        InfantMortality,
        LognormalLife,
        NormalWearout,
        Subpopulation,
    )
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "DelayedWeibull",
    "DesignLifeWeibull",
    "Exponential",
    "FittedLife",
    "InfantMortality",
    "LognormalLife",
    "NormalWearout",
    "OnDemand",
    "Subpopulation",
    "TotalDose",
    "Weibull",
    "fit_delayed_exponential",
    "fit_lognormal",
    "fit_normal_wearout",
    "fit_weibull",
]


@relcore.hookimpl
def relcore_component_models() -> LazyOffers:
    return LazyOffers(
        {
            "exponential": "relcore_laws:Exponential",
            "weibull": "relcore_laws:Weibull",
            "on_demand": "relcore_laws:OnDemand",
            "delayed_weibull": "relcore_laws:DelayedWeibull",
            "design_life_weibull": "relcore_laws:DesignLifeWeibull",
            "normal_wearout": "relcore_laws:NormalWearout",
            "subpopulation": "relcore_laws:Subpopulation",
            "lognormal_life": "relcore_laws:LognormalLife",
            "total_dose": "relcore_laws:TotalDose",
            "infant_mortality": "relcore_laws:InfantMortality",
            "life_data": "relcore_laws:FittedLife",
        }
    )
