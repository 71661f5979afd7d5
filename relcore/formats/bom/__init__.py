"""Bills of materials: from a CAD tool's export to counts and a failure rate."""

from relcore.formats.bom._bill import Bill, BillLine
from relcore.formats.bom._handbook import Handbook, ListedPart, Rating
from relcore.formats.bom._read import DEFAULT_HANDBOOK, read_bom

__all__ = ["DEFAULT_HANDBOOK", "Bill", "BillLine", "Handbook", "ListedPart", "Rating", "read_bom"]
