"""What a section of the report is. The built-in sections and a plugin's are made alike."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from relcore._results import Table


class Headline(NamedTuple):
    """A figure for the top of the first page, which links to its section."""

    figure: str
    caption: str
    tone: Literal["", "good", "warn", "bad"] = ""


@dataclass(frozen=True)
class Section:
    """Each item of `body` is a `Table`, a paragraph of text, or `markupsafe.Markup`, which alone
    goes into the page as it is. Sections stand in the order of their `position`."""

    title: str
    body: Sequence[str | Table]
    position: float = 75
    headlines: Sequence[Headline] = ()
    _: KW_ONLY
    label: str = ""
    """Its name in the list of contents, if the title is too long for that."""
