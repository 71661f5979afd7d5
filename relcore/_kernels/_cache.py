"""Keeps machine code in the user's cache folder. Whatever goes wrong here only costs time.

A file's name is a digest of all that it was made from, and it starts with a digest of its name and
the rest. It is written whole under another name, and then renamed.
"""

import hashlib
import os
import stat
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from relcore._cache_folder import cache_folder
from relcore._errors import RelcoreWarning

_DIGEST_SIZE = 32
_MAX_BYTES = 2**26
_LONGEST_WAIT = 120
_UNUSED_SECONDS = 90 * 86_400

_warned = False


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError), (folder / f"{name}.kernel").open("rb") as file:
            digest, code = file.read(_DIGEST_SIZE), file.read(_MAX_BYTES)
            if digest == _digest(name, code):
                return code
    return None


def write(name: str, code: bytes) -> None:
    global _warned
    causes = []
    for folder in _folders():
        temporary = folder / f"{name}.{os.urandom(4).hex()}.kernel"
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            temporary.write_bytes(_digest(name, code) + code)
            temporary.replace(folder / f"{name}.kernel")
        except OSError as error:
            causes.append(f"{folder}: {error.strerror}")
            with suppress(OSError):
                temporary.unlink()
        else:
            _prune(folder)
            return
    if not _warned:
        _warned = True
        message = f"compiled kernels cannot be kept ({'; '.join(causes)}), so each run is slow to "
        warnings.warn(f"{message}start; set RELCORE_CACHE_DIR", RelcoreWarning, stacklevel=1)


@contextmanager
def building(name: str) -> Iterator[None]:
    """Of many first runs, one compiles and the others wait for it, though not for ever."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            path = cache_folder() / f"{name}.lock"
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            lock, deadline = stack.enter_context(path.open("ab")), time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    stack.callback(_remove, path)
                    break
                time.sleep(0.05)
        yield


def _folders() -> Iterator[Path]:
    """The user's, and then one among the temporary files, for a home that cannot be written."""
    yield cache_folder()
    if hasattr(os, "getuid"):
        spare = Path(os.environ.get("TMPDIR") or "/tmp", f"relcore-{os.getuid()}")
        with suppress(OSError):
            spare.mkdir(0o700, exist_ok=True)
            # We run what is in it, so nobody else may be able to put anything there.
            found = spare.lstat()
            if (
                found.st_uid == os.getuid()
                and stat.S_ISDIR(found.st_mode)
                and not found.st_mode & 0o077
            ):
                yield spare


def _digest(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _prune(folder: Path) -> None:
    with suppress(OSError):
        for path in folder.glob("*-*.kernel"):
            found = path.stat()
            if time.time() - max(found.st_atime, found.st_mtime) > _UNUSED_SECONDS:
                path.unlink()


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
