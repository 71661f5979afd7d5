"""Runs chunks of a job on a dask cluster, whose workers must have our very code."""

import functools
import hashlib
import importlib.metadata
import pickle
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import relcore
from relcore import Location, RelcoreError

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
_REFUSAL = "a dask worker has "


@functools.cache
def installed_version() -> str:
    """With a digest of the sources, since every commit between two releases has one number."""
    digest = hashlib.sha256()
    for folder in (Path(relcore.__file__).parent, Path(__file__).parents[1]):
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"relcore {importlib.metadata.version('relcore')} ({digest.hexdigest()[:8]})"


@contextmanager
def on_cluster(job: object, scheduler: str) -> Iterator[Callable[[range], "RemoteChunk"]]:
    """Yields a function that has a worker call `job.run` on a chunk."""
    try:
        import distributed
    except ImportError:
        raise RelcoreError("a scheduler needs dask: pip install 'dask[distributed]'") from None
    where, ours = Location(scheduler), installed_version()
    try:
        # A client that fails to start also fails to close, slowly and with a traceback.
        address = distributed.comm.get_address_host_port(scheduler)
        socket.create_connection(address, _CONNECT_SECONDS).close()
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise RelcoreError(f"cannot reach the dask scheduler: {error}", where) from None

    # Nested, so that it travels whole to a worker that lacks this module. Every task checks,
    # since a worker may join at any time.
    def task(sent: Any, chunk: range | None) -> Any:
        try:
            from relcore_emulator.target._cluster import installed_version as version

            theirs = version()
        except ImportError:
            theirs = "another version of relcore, or none"
        if theirs != ours:
            raise RuntimeError(f"{_REFUSAL}{theirs}, and this is {ours}; install the same on all")
        return pickle.loads(sent) if chunk is None else sent.run(chunk)

    with client:
        # A task rather than scattered data, so that dask makes it again if its worker dies.
        remote = client.submit(task, pickle.dumps(job), None, pure=False)
        yield lambda chunk: RemoteChunk(
            client, client.submit(task, remote, chunk, pure=False), where
        )


@dataclass(frozen=True)
class RemoteChunk:
    client: Any
    future: Any
    where: Location

    def result(self) -> dict[str, Any]:
        staffed = time.monotonic()
        try:
            while time.monotonic() - staffed < _WORKER_SECONDS:
                try:
                    return dict(self.future.result(timeout=1))
                except TimeoutError:
                    staffed = time.monotonic() if self.client.nthreads() else staffed
        except Exception as error:
            failed = f"the cluster failed: {type(error).__name__}: "
            cause = failed * (not str(error).startswith(_REFUSAL)) + str(error)
            raise RelcoreError(cause, self.where) from None
        raise RelcoreError(f"the scheduler has had no worker for {_WORKER_SECONDS} s", self.where)
