"""The checkpoint of a bench: the trials that have been run, and what each showed."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from relcore import Location, RelcoreError
from relcore.toolkit import write_text
from relcore_emulator.target._checkpoint_file import read_checkpoint
from relcore_emulator.target._faults import Steps
from relcore_emulator.target._target import Observation

VERSION = 1

_KEY = "relcore_trials"
_SECONDS_BETWEEN_SAVES = 1.0


class LoggedTrial(NamedTuple):
    steps: tuple[str, ...]
    seen: Sequence[Observation]
    """After the reset, and after each step."""
    seconds: float


class TrialLog:
    """Trials are facts about the device, so they serve another model, seed or count as well."""

    def __init__(self, path: str | os.PathLike[str] | None, identity: object) -> None:
        self.path, self._identity = path, _digest(identity)
        self.trials: list[LoggedTrial] = []
        if path is not None and Path(path).exists():
            self._read(path)
        self._earlier = {t.steps[:n]: seen for t in self.trials for n, seen in enumerate(t.seen)}
        self._saved = -_SECONDS_BETWEEN_SAVES
        self.save()

    def earlier(self, steps: Steps) -> Observation | None:
        """What a run before this one saw."""
        return self._earlier.get(tuple(map(str, steps))) if self._earlier else None

    def add(self, trial: LoggedTrial) -> None:
        self.trials.append(trial)
        if time.monotonic() - self._saved >= _SECONDS_BETWEEN_SAVES:
            self.save()

    def forget(self, steps: Steps) -> None:
        """Cut short each trial that began with these steps."""
        words, size = tuple(map(str, steps)), max(len(steps), 1)
        self.trials = [
            LoggedTrial(t.steps[: size - 1], t.seen[:size], t.seconds)
            if t.steps[:size] == words
            else t
            for t in self.trials
        ]

    def save(self) -> None:
        if self.path is None:
            return
        trials = [
            [t.steps, [[sorted(o.lost), sorted(o.powered)] for o in t.seen], round(t.seconds, 4)]
            for t in self.trials
        ]
        content = {_KEY: VERSION, "device": self._identity, "trials": trials}
        write_text(self.path, json.dumps({**content, "digest": _digest(trials)}) + "\n")
        self._saved = time.monotonic()

    def rescue(self, name: str) -> str:
        """Save even without a checkpoint, and say where the trials are."""
        if not self.trials:
            return ""
        if self.path is None:
            stem = "".join(c if c.isalnum() or c in "-_" else "-" for c in name[:60])
            names = (f"{stem}.trials{f'-{n}' * (n > 1)}.json" for n in count(1))
            self.path = next(name for name in names if not Path(name).exists())
        try:
            self.save()
        except RelcoreError as error:
            return f"; the {len(self.trials):,} trials so far could not be kept: {error}"
        path = os.fspath(self.path)
        return f"; the {len(self.trials):,} trials so far are kept: resume with --checkpoint {path}"

    def _read(self, path: str | os.PathLike[str]) -> None:
        where = Location(os.fspath(path))
        kind, fields = "a checkpoint of a device's trials", ("device", "trials", "digest")
        device, trials, digest = read_checkpoint(path, kind, _KEY, VERSION, fields)
        if device != self._identity:
            cause = "this checkpoint is of another device file; delete it, or name another file"
            raise RelcoreError(cause, where)
        if digest != _digest(trials):
            raise RelcoreError("this checkpoint is damaged; delete it to start again", where)
        for steps, seen, seconds in trials:
            observations = [Observation(frozenset(lost), frozenset(on)) for lost, on in seen]
            self.trials.append(LoggedTrial(tuple(steps), observations, seconds))


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
