"""Electronic units, rated by counting their parts or from a bill of materials."""

from pathlib import Path
from typing import TYPE_CHECKING

import relcore
from relcore.toolkit import LazyOffers, lazy_exports

if TYPE_CHECKING:
    from relcore_electronics._bill import BillOfMaterials
    from relcore_electronics._parts_count import PartsCount
    from relcore_electronics._worksheets import VoyagerWorksheet
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = ["BillOfMaterials", "PartsCount", "VoyagerWorksheet"]

_HERE = Path(__file__).parent


@relcore.hookimpl
def relcore_component_models() -> LazyOffers:
    return LazyOffers(
        {
            "bom": "relcore_electronics:BillOfMaterials",
            "parts_count": "relcore_electronics:PartsCount",
            "voyager_worksheet": "relcore_electronics:VoyagerWorksheet",
        }
    )


@relcore.hookimpl
def relcore_facts() -> dict[str, "relcore.Fact"]:
    from relcore_electronics._derating import DERATING_CLASS
    from relcore_electronics._stresses import FACTS

    return {**FACTS, "derating_class": DERATING_CLASS}


@relcore.hookimpl
def relcore_profiles() -> dict[str, "relcore.Profile"]:
    from relcore_electronics._derating import eee_inst_002

    return {"eee-inst-002": eee_inst_002()}


@relcore.hookimpl
def relcore_rate_tables() -> dict[str, Path]:
    return {"voyager-1965": _HERE / "data" / "voyager-1965.csv"}


@relcore.hookimpl
def relcore_examples() -> dict[str, Path]:
    return {"cubesat": _HERE / "examples" / "cubesat.yaml", "6u": _HERE / "examples/6u/6u.yaml"}
