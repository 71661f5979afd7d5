"""Runs a job in chunks, on this machine's cores or on a dask cluster, with a checkpoint.

Chunks are merged in order, so a checkpoint is only a count and a tally.
"""

import hashlib
import json
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from relcore import Location, RelcoreError
from relcore.toolkit import cores, write_text
from relcore_emulator.target._checkpoint_file import read_checkpoint

CHECKPOINT_VERSION = 1

Tally = dict[str, Any]
"""What a chunk found, as JSON can hold it."""

Progress = Callable[[str, int, int], object]
"""Is told what is being counted, how many are done, and how many there are."""

_BATCH = 512
"""Bit-parallel jobs do this many items at once."""
_SECONDS_BETWEEN_SAVES = 1.0
_SHARES_OF_A_CLUSTER = 16
_QUEUED_ON_A_CLUSTER = 1024


class Job(Protocol):
    def identity(self) -> list[Any]:
        """All that the result depends on."""

    def chunk_size(self) -> int:
        """The largest that is worth while, and still takes only seconds."""

    def run(self, items: range) -> Tally: ...

    def merge(self, earlier: Tally, later: Tally) -> Tally: ...


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and how a campaign runs. Nothing here changes its result."""

    workers: int | None = None
    """Threads on this machine; by default one for each core."""
    scheduler: str | None = None
    """The address of a dask.distributed scheduler, to run there instead."""
    checkpoint: str | os.PathLike[str] | None = None
    """A file that records progress. If it exists, the campaign resumes from it."""
    chunk_size: int | None = None
    progress: Progress = lambda _what, _done, _total: None

    def __post_init__(self) -> None:
        for name in ("workers", "chunk_size"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise RelcoreError(f"{name} must be at least 1, not {value}")


class _Pending(Protocol):
    def result(self) -> Tally: ...


def run_job(job: Job, total: int, what: str, execution: Execution) -> Tally:
    checkpoint = _Checkpoint(execution.checkpoint, job, total)
    shares = _SHARES_OF_A_CLUSTER if execution.scheduler else execution.workers or cores()
    size = execution.chunk_size or _even_size(total, job.chunk_size(), shares)
    pending: deque[tuple[int, _Pending]] = deque()
    done, tally = checkpoint.resume()
    if tally is None:
        tally = job.run(range(0))  # also builds what the threads will share
        checkpoint.save(done, tally)
    execution.progress(what, done, total)
    reached = done, tally
    with _cluster(job, execution) if execution.scheduler else _threads(job, execution) as pool:
        submit, window = pool
        try:
            while reached[0] < total:
                while done < total and len(pending) < window:
                    chunk = range(done, min(done + size, total))
                    pending.append((chunk.stop, submit(chunk)))
                    done = chunk.stop
                stop, future = pending.popleft()
                reached = stop, job.merge(reached[1], future.result())
                checkpoint.save(*reached, if_due=True)
                execution.progress(what, stop, total)
        finally:
            checkpoint.save(*reached)
    return reached[1]


def _even_size(total: int, largest: int, shares: int) -> int:
    """Whole batches, in a number of chunks that keeps every worker busy to the end."""
    chunks = shares * max(1, math.ceil(total / largest / shares))
    return min(largest, _BATCH * max(1, math.ceil(total / chunks / _BATCH)))


_Pool = tuple[Callable[[range], _Pending], int]


@contextmanager
def _threads(job: Job, execution: Execution) -> Iterator[_Pool]:
    workers = execution.workers or cores()
    threads = ThreadPoolExecutor(workers)
    try:
        yield (lambda chunk: threads.submit(job.run, chunk)), 4 * workers
    finally:
        threads.shutdown(cancel_futures=True)


@contextmanager
def _cluster(job: Job, execution: Execution) -> Iterator[_Pool]:
    from relcore_emulator.target._cluster import on_cluster

    with on_cluster(job, str(execution.scheduler)) as submit:
        yield submit, _QUEUED_ON_A_CLUSTER


class _Checkpoint:
    def __init__(self, path: str | os.PathLike[str] | None, job: Job, total: int) -> None:
        self._path, self._saved = path, time.monotonic()
        self._campaign = "" if path is None else _digest([job.identity(), total])
        # A job that once kept its tally in another form takes such a checkpoint, and starts again.
        earlier = getattr(job, "earlier_identity", None)
        self._earlier = _digest([earlier(), total]) if path is not None and earlier else None

    def resume(self) -> tuple[int, Tally | None]:
        if self._path is None or not Path(self._path).exists():
            return 0, None
        where = Location(os.fspath(self._path))
        fields = "campaign", "done", "tally", "digest"
        campaign, done, tally, digest = read_checkpoint(
            self._path, "a checkpoint", "relcore_checkpoint", CHECKPOINT_VERSION, fields
        )
        if self._earlier and campaign == self._earlier:
            return 0, None
        if campaign != self._campaign:
            raise RelcoreError(
                "this checkpoint is of a campaign with another design, seed, size or setting; "
                "delete it, or name another file",
                where,
            )
        if digest != _digest([done, tally]):
            raise RelcoreError("this checkpoint is damaged; delete it to start again", where)
        return done, tally

    def save(self, done: int, tally: Tally, *, if_due: bool = False) -> None:
        early = if_due and time.monotonic() - self._saved < _SECONDS_BETWEEN_SAVES
        if self._path is None or early:
            return
        content = {"relcore_checkpoint": CHECKPOINT_VERSION, "campaign": self._campaign}
        content |= {"done": done, "tally": tally, "digest": _digest([done, tally])}
        write_text(self._path, json.dumps(content) + "\n")
        self._saved = time.monotonic()


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()
