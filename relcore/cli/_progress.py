"""Says on standard error how far a long command has come."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from relcore._activity import Activity, under_way
from relcore._results import printable

_PATIENCE = 1.5
"""The seconds that a command may take without a word."""
_REDRAW_SECONDS = 0.2
_LOG_SECONDS = 2.0
_ERASE = "\r\x1b[K"

_reported: list[Activity] = []
_logged = time.monotonic()


def show_progress(what: str, done: int, total: int) -> None:
    """To pass wherever a function takes `progress`. Unlike other progress it also reaches a log,
    as a line every few seconds and one at the end."""
    global _logged
    activity = Activity(what, done, total)
    if _is_terminal():
        _reported[:] = [activity] * (done < total)
    elif done and (done == total or time.monotonic() - _logged > _LOG_SECONDS):
        click.echo(str(activity), err=True)
        _logged = time.monotonic()


@contextmanager
def status_line() -> Iterator[None]:
    """On a terminal, one line with the seconds spent and the work in hand, for any command."""
    if not _is_terminal():
        yield
        return
    streams, line = (sys.stdout, sys.stderr), _StatusLine(sys.stderr)
    sys.stdout, sys.stderr = _Shared(sys.stdout, line.for_result), _Shared(sys.stderr, line.aside)
    try:
        yield
    finally:
        line.close()
        sys.stdout, sys.stderr = streams
        _reported.clear()


def _is_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class _StatusLine:
    """Drawn by a thread, so that it moves during a kernel or a wait for another program."""

    def __init__(self, terminal: Any) -> None:
        import threading

        self._terminal, self._start = terminal, time.monotonic()
        self._lock, self._ended = threading.RLock(), threading.Event()
        self._is_drawn = self._is_mid_line = False
        threading.Thread(target=self._keep_drawing, daemon=True).start()

    def aside(self, write: Callable[[Any], int], text: Any) -> int:
        """Write a warning or the like, after which the line comes back."""
        with self._lock:
            self._erase()
            self._is_mid_line = text[-1:] not in ("\n", b"\n")
            return write(text)

    def for_result(self, write: Callable[[Any], int], text: Any) -> int:
        """A command that has begun to print, be it a table, a stream or the ports that it serves,
        speaks for itself from then on."""
        if not self._ended.is_set():
            self.close()
        return write(text)

    def close(self) -> None:
        with self._lock:
            self._ended.set()
            self._erase()

    def _erase(self) -> None:
        if self._is_drawn:
            self._is_drawn = False
            self._put(_ERASE)

    def _put(self, text: str) -> None:
        with suppress(OSError, ValueError):
            self._terminal.write(text)
            self._terminal.flush()

    def _keep_drawing(self) -> None:
        pause = _PATIENCE
        while not self._ended.wait(pause):
            pause = _REDRAW_SECONDS
            with self._lock:
                if not (self._ended.is_set() or self._is_mid_line or self._is_in_background()):
                    self._is_drawn = True
                    self._put(_ERASE + self._text())

    def _is_in_background(self) -> bool:
        try:
            return os.tcgetpgrp(self._terminal.fileno()) not in (0, os.getpgrp())
        except (OSError, AttributeError):
            return False

    def _text(self) -> str:
        work = "; ".join(map(str, [*_reported, *under_way])) or "working"
        text = printable(work)
        columns = 80
        with suppress(OSError):
            columns = os.get_terminal_size(self._terminal.fileno()).columns or columns
        return f"{time.monotonic() - self._start:.0f} s: {text}"[: columns - 1]


class _Shared:
    """A stream that has the status line taken away before anything is written to it."""

    def __init__(self, stream: Any, through: Callable[[Callable[[Any], int], Any], int]) -> None:
        self._stream, self._through = stream, through

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return _Shared(found, self._through) if name == "buffer" else found

    def write(self, text: Any) -> int:
        return self._through(self._stream.write, text) if text else int(self._stream.write(text))
