"""Prints a result: tables for people, or one JSON object."""

import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import click

from relcore._files import write_text
from relcore._results import Result, Table, TableCell, cell_text, json_text, stamped

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_GAP = "   "
_NARROWEST = 16


def show(result: Result, as_json: bool) -> None:
    """Print `result` on standard output; beside a table, its warnings go to standard error."""
    if as_json:
        click.echo(json_text(result))
        return
    room = _room()
    for index, table in enumerate(result.as_tables()):
        if index:
            click.echo()
        if table.title:
            click.secho(_printable(table.title), bold=True)
        if lines := [*_grid(table, room), *map(_printable, table.notes)]:
            click.echo("\n".join(lines))
    for warning in getattr(result, "warnings", ()):
        click.echo(f"warning: {_printable(warning)}", err=True)


@dataclass(frozen=True)
class Written:
    """The result of a command whose product is a file."""

    path: str
    hint: str = ""
    """What to do next; it is printed after the path."""

    def as_json(self) -> dict[str, Any]:
        return {"path": self.path}

    def as_tables(self) -> list[Table]:
        return [Table("", (), (), [f"wrote {self.path}" + f"; {self.hint}" * bool(self.hint)])]


def show_text(text: str, output: str | None, as_json: bool) -> None:
    """Text for another program: into a file, or else on standard output as it is."""
    if output is not None:
        write_text(output, text)
        show(Written(output), as_json)
    else:
        click.echo(stamped({"text": text}) if as_json else text, nl=as_json)


def _room() -> int:
    if not sys.stdout.isatty():
        return sys.maxsize
    import shutil

    return shutil.get_terminal_size().columns


# Not rich's table, which is too slow for the rows of a large model.
def _grid(table: Table, room: int) -> Iterator[str]:
    if not table.rows:
        return
    rows = [[_printable(cell).split("\n") for cell in row] for row in (table.columns, *table.rows)]
    columns = range(len(table.columns))
    numeric = [any(isinstance(row[i], int | float) for row in table.rows) for i in columns]
    widths = _fit(
        [max(len(text) for row in rows for text in row[i]) for i in columns], numeric, room
    )
    for number, row in enumerate(rows):
        cells = [
            [piece for text in cell for piece in _fold(text, width)]
            for cell, width in zip(row, widths, strict=True)
        ]
        for line in zip_longest(*cells, fillvalue=""):
            padded = (
                text.rjust(width) if right else text.ljust(width)
                for text, width, right in zip(line, widths, numeric, strict=True)
            )
            yield _GAP.join(padded).rstrip()
        if number == 0:
            yield _GAP.join("-" * width for width in widths)


def _fit(widths: list[int], numeric: Sequence[bool], room: int) -> list[int]:
    """Narrow the widest columns of text until the table fits. Numbers are never folded."""
    for _ in range(sum(widths) + len(_GAP) * (len(widths) - 1) - room):
        widest = max(range(len(widths)), key=lambda i: 0 if numeric[i] else widths[i])
        if numeric[widest] or widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    return widths


def _fold(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width, break_on_hyphens=False)


def _printable(cell: TableCell) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return _CONTROL.sub("?", cell_text(cell))
