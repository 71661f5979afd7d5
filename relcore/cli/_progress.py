"""Says on standard error how far a long command has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_QUIET_SECONDS = 1.0
"""A log gets no more than a line in this time."""


@contextmanager
def steps() -> Iterator[Callable[[str, int, int], None]]:
    """One line that is rewritten on a terminal, or a few lines in a log."""
    terminal, shown = sys.stderr.isatty(), time.monotonic()

    def show(step: str, done: int, total: int) -> None:
        nonlocal shown
        line = f"step {done + 1} of {total}: {step}"
        if terminal:
            click.echo(f"\r\x1b[K{line}", err=True, nl=False)
        elif time.monotonic() - shown > _QUIET_SECONDS:
            click.echo(line, err=True)
            shown = time.monotonic()

    try:
        yield show
    finally:
        if terminal:
            click.echo("\r\x1b[K", err=True, nl=False)
