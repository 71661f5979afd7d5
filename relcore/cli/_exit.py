"""How a command ends. Status 1 means that a claim failed, so nothing else may end with it."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from relcore._errors import Location, RelcoreError, RelcoreWarning

ERROR = 2
INTERRUPTED = 128 + signal.SIGINT
_STDOUT, _STDERR = 1, 2


def status_of(command: Callable[[], Any]) -> int:
    """Run a command to its end, with all that it printed delivered, or say why not."""
    _occupy_closed_streams()
    _stop_in_order()
    _print_our_warnings()
    try:
        with as_our_errors():
            try:
                returned = command()
            except SystemExit as stop:
                returned = stop.code
            sys.stdout.flush()
        if isinstance(returned, str):
            raise RelcoreError(returned)
        return returned if isinstance(returned, int) else 0
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
    except click.Abort:
        tell("interrupted")
        return INTERRUPTED
    except RelcoreError as error:
        tell(f"error: {error}")
    except MemoryError:
        tell("error: this input needs more memory than there is")
    except Exception as error:
        tell(_internal(error))
    finally:
        _flushes(sys.stdout, _STDOUT)
        _flushes(sys.stderr, _STDERR)
    return ERROR


@contextmanager
def as_our_errors() -> Iterator[None]:
    """Takes what click would turn into status 1, before click sees it."""
    try:
        yield
    except KeyboardInterrupt:
        raise click.Abort from None
    except EOFError as error:
        raise RelcoreError(f"an input ended too soon: {error}") from None
    except OSError as error:
        cause = error.strerror or str(error)
        if not _flushes(sys.stdout, _STDOUT) or _raised_in_echo(error):
            raise RelcoreError(f"cannot write the output: {cause}") from None
        where = Location(error.filename) if isinstance(error.filename, str) else None
        raise RelcoreError(cause, where) from None


def tell(line: str) -> None:
    """Print on standard error, if that can be done."""
    with suppress(OSError):
        click.echo(line, err=True)
    _flushes(sys.stderr, _STDERR)


def _raised_in_echo(error: OSError) -> bool:
    import traceback

    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_code is click.echo.__code__ for frame, _ in frames)


def _internal(error: Exception) -> str:
    import traceback

    if os.environ.get("RELCORE_TRACEBACK"):
        return "".join(traceback.format_exception(error)).rstrip()
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"error: internal error at {place.filename}:{place.lineno}: {type(error).__name__}: {error}"
        "\nThis is a fault in relcore or in a plugin. RELCORE_TRACEBACK=1 shows more."
    )


def _flushes(stream: Any, descriptor: int) -> bool:
    """If it does not, what it holds is dropped; Python would fail on that again as it exits."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        return False
    return True


def _occupy_closed_streams() -> None:
    """Or the next file to be opened would take the stream's number, and receive its text."""
    # Opened for reading, standard output fails when a result is written to it, as it should.
    modes = {"stdin": os.O_RDONLY, "stdout": os.O_RDONLY, "stderr": os.O_WRONLY}
    for descriptor, (name, mode) in enumerate(modes.items()):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, mode), descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))


def _stop_in_order() -> None:
    """As exceptions, a polite kill and a hang-up still stop children and remove temporary files."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda received, _: sys.exit(128 + received))


def _print_our_warnings() -> None:
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, RelcoreWarning):
            tell(f"warning: {message}")
        else:
            usual(message, category, *place, **more)

    warnings.simplefilter("always", RelcoreWarning)
    warnings.showwarning = show
