"""What a ground station knows of a live stream."""

import time
from collections import Counter, deque

from relcore_emulator.telemetry._codes import CODES, unpacked
from relcore_emulator.telemetry._layout import Commutation, Layout
from relcore_emulator.telemetry._synchroniser import STATUSES, Synchroniser

_RATE_SECONDS = 10.0
_SILENCE = 2.0


class Station:
    def __init__(self, layout: Layout, code: str) -> None:
        self.layout = layout
        self.words: list[int] = []
        self.changed: set[int] = set()
        """The words that differ from those of the frame before."""
        self.frames: Counter[str] = Counter()
        self.readings: dict[str, int] = {}
        """The latest counts of each subcommutated channel."""
        self.positions = [-1] * len(layout.subcommutators)
        self._commutations = [Commutation(sub) for sub in layout.subcommutators]
        self._earlier_losses = 0
        self._arrivals: deque[tuple[float, int]] = deque()
        self.synchroniser = Synchroniser(layout)
        self.tune(code)

    def tune(self, code: str) -> None:
        self._earlier_losses = self.sync_losses
        self.synchroniser = Synchroniser(self.layout, code=code, polarity="auto")
        self.code = code
        self._arrivals.clear()

    def receive(self, data: bytes) -> None:
        if not data:
            return
        self._arrivals.append((time.monotonic(), len(data)))
        while self._arrivals[-1][0] - self._arrivals[0][0] > _RATE_SECONDS:
            self._arrivals.popleft()
        for batch in self.synchroniser._feed(unpacked(data)):
            self.frames.update(STATUSES[status] for status in batch.status.tolist())
            before, self.words = self.words, self.layout.word_values(batch.words[-1:])[0].tolist()
            self.changed = {n for n, word in enumerate(before) if word != self.words[n]}
            for n, sub in enumerate(self.layout.subcommutators):
                if batch.after_gap:
                    self._commutations[n].forget()
                positions = self._commutations[n].positions(batch.words)
                self.positions[n] = int(positions[-1])
                sound = batch.status == 0
                counts = sub.word.counts(batch.words)[sound].tolist()
                for position, value in zip(positions[sound].tolist(), counts, strict=True):
                    if position in sub.channels:
                        self.readings[sub.channels[position].name] = value

    @property
    def state(self) -> str:
        silent = not self._arrivals or time.monotonic() - self._arrivals[-1][0] > _SILENCE
        return "no data" if silent else self.synchroniser.state

    @property
    def sync_losses(self) -> int:
        return self._earlier_losses + self.synchroniser.sync_losses

    @property
    def bit_rate(self) -> float:
        if self.state == "no data" or len(self._arrivals) < 2:
            return 0.0
        (start, _), *later = self._arrivals
        bits = 8 * sum(size for _, size in later) / CODES[self.code]().symbols_per_bit
        return bits / max(later[-1][0] - start, 1e-3)
