"""Fills in templates, so that users' text stays text, and sets numbers as the page shows them."""

import functools
import math
import re

import jinja2
from markupsafe import Markup

from relcore._results import Table, cell_text, plural

MOST_ROWS = 150
"""Of any table. The page says how many more there are."""
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def fill(template: str, /, **values: object) -> Markup:
    return Markup(_environment().get_template(template).render(values))


def small(value: float, digits: int = 3) -> str:
    if value == 0 or abs(value) >= 1e-3:
        return f"{value:#.{digits}g}".rstrip(".") if value not in (0, 1) else f"{value:g}"
    return re.sub(r"e-0", "e-", f"{value:.{digits - 1}e}")


def _rounded(value: float) -> str:
    """Four digits, with no exponent in the range that people read."""
    if not 1e3 <= value < 1e10:
        return f"{value:.4g}".replace("inf", "\u221e")
    return f"{float(f'{value:.4g}'):,.0f}"


def _css_text(text: str) -> Markup:
    """The inside of a string in a style sheet, where HTML's escapes mean nothing."""
    return Markup("".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in text[:120]))


def _as_reliability(ends: tuple[float, float]) -> str:
    """A range of unreliability, with the decimals that its width needs."""
    low, high = ends
    decimals = min(16, 1 - math.floor(math.log10(high - low)))
    return f"{1 - high:.{decimals}f} to {1 - low:.{decimals}f}"


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %" if abs(share) >= 5e-4 else "<0.1 %" if share else ""


def _breakable(name: str) -> Markup:
    """A long dotted name may wrap after each dot."""
    return Markup(".<wbr>").join(name.split("."))


def _some(names: list[str], most: int) -> Markup:
    listed = Markup(", ").join(map(_breakable, names[:most]))
    more = Markup(' <span class="faint">and {:,} more</span>').format(len(names) - most)
    return listed + more * (len(names) > most)


def _numeric_columns(table: Table) -> list[bool]:
    columns = range(len(table.columns))
    return [any(isinstance(row[i], int | float) for row in table.rows) for i in columns]


def _printable(value: object) -> object:
    return type(value)(_CONTROL.sub("?", value)) if isinstance(value, str) else value


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("relcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        figure=cell_text,
        as_reliability=_as_reliability,
        small=small,
        rounded=_rounded,
        css_text=_css_text,
        percent=_percent,
        breakable=_breakable,
        count="{:,}".format,
        numeric_columns=_numeric_columns,
    )
    environment.globals.update(plural=plural, some=_some, most_rows=MOST_ROWS)
    return environment
