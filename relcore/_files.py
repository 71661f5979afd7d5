"""Reading text as people save it, and writing without losing what was there."""

import codecs
import os
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from relcore._errors import Location, RelcoreError

MAX_BYTES = 32 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
    **dict.fromkeys(map(ord, "\u200b\ufeff")),
    0x2212: "-",
}

_inputs: set[Path] | None = None


def protect_inputs() -> None:
    """From now on no file that has been read can be replaced. That suits a command, which may
    reach a bill through a model; a program may well mean to rewrite what it read."""
    global _inputs
    _inputs = set()


def refuse_to_replace(output: str | os.PathLike[str], *inputs: str | os.PathLike[str]) -> None:
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if Path(output).samefile(source):
                cause = "this is an input; write to another file"
                raise RelcoreError(cause, Location(os.fspath(output)))


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """A file's content, refused if it is longer than `limit` bytes."""
    where = Location(os.fspath(path))
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise RelcoreError(f"cannot read it: {error.strerror}", where) from None
    if len(data) > limit:
        raise RelcoreError(f"the file is larger than the limit of {limit / 2**20:g} MiB", where)
    if _inputs is not None:
        _inputs.add(Path(path))
    return data


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    """A file's text, whatever its encoding and line ends. `limit` is in bytes."""
    return decode(read_bytes(path, limit), os.fspath(path))


def decode(data: bytes, file: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return tidy(text)
    raise RelcoreError("this is not text in UTF-8, UTF-16 or Windows-1252", Location(file))


def tidy(text: str) -> str:
    """One spelling for line ends, spaces and accents that look the same on a screen."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_TYPOGRAPHY))


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return ("utf-16-le",)
    if head[0::2].count(0) > len(head) // 4:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")


@contextmanager
def replacing(
    path: str | os.PathLike[str], *, inputs: Iterable[str | os.PathLike[str]] = ()
) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` only if the block succeeds.

    `path` may be none of the `inputs`, nor in a command any file that `read_text` has read.
    """
    refuse_to_replace(path, *inputs)
    try:
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a device or a pipe has no earlier content to protect
            return
        refuse_to_replace(path, *(_inputs or ()))
        target = Path(path).resolve()
        temporary = target.with_name(f".{target.stem}.{os.getpid()}.tmp{target.suffix}")
        try:
            yield temporary
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot write it: {error.strerror or error}"
        raise RelcoreError(cause, Location(os.fspath(path))) from None


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text whole, or leave the earlier file as it was."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
