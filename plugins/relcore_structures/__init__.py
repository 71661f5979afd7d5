"""Ways of wiring parts that `all`, `any` and `at_least` would make tedious."""

from typing import TYPE_CHECKING

import relcore
from relcore.toolkit import LazyOffers, lazy_exports

if TYPE_CHECKING:
    from relcore_structures._quad import quad
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = ["quad"]


@relcore.hookimpl
def relcore_structures() -> LazyOffers:
    return LazyOffers({"quad": "relcore_structures:quad"})
