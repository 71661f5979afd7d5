"""Life laws: how hazard grows with exposure."""

import relcore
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
def relcore_component_models() -> dict[str, type]:
    return {
        "exponential": Exponential,
        "weibull": Weibull,
        "on_demand": OnDemand,
        "delayed_weibull": DelayedWeibull,
        "design_life_weibull": DesignLifeWeibull,
        "normal_wearout": NormalWearout,
        "subpopulation": Subpopulation,
        "lognormal_life": LognormalLife,
        "total_dose": TotalDose,
        "infant_mortality": InfantMortality,
        "life_data": FittedLife,
    }
