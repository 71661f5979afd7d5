"""Finds frames in a stream of symbols: search, check, lock and flywheel."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.telemetry._codes import CODES, Bits, code_name
from relcore_emulator.telemetry._layout import Layout

STATUSES = ("locked", "suspect", "flywheel")
POLARITIES = {"normal": (False,), "inverted": (True,), "auto": (False, True)}
MAX_FLYWHEEL = 16
LOSSES_KEPT = 1000

_SLIP_WINDOW = 8
_LOOK_BACK = 3
_WITNESSES = 2
"""The sync words after a near one that decide whether it is to be believed."""
_BEYOND_NOISE = 8
"""So many inexact sync words in a row are no accident of the link."""
_FIRST_STRETCH = MAX_FLYWHEEL + 2 + _WITNESSES
_LONGEST_STRETCH = 2**20


class Frame(NamedTuple):
    words: bytes
    """Its bits, eight to a byte."""
    bit: int
    """Where in the stream it starts."""
    status: str = "locked"
    """`suspect` if the next sync word was missed or the line code was broken in it, so that it
    may be damaged; `flywheel` if its own sync word was missed."""
    sync_errors: int = 0


class Loss(NamedTuple):
    """A time out of lock: the first bit after the last frame, and the bits until the next."""

    bit: int
    bits: int
    frames: int
    slip: int | None
    """The symbols by which frames came later than before. None if lock never came back."""


class Batch(NamedTuple):
    """Consecutive frames, as arrays with a row for each."""

    words: NDArray[np.uint8]
    bit: NDArray[np.int64]
    status: NDArray[np.int64]
    sync_errors: NDArray[np.int64]
    after_gap: bool

    def part(self, rows: slice) -> "Batch":
        words, bit, status, errors, after_gap = self
        return Batch(
            words[rows], bit[rows], status[rows], errors[rows], after_gap and not rows.start
        )

    def frames(self) -> list[Frame]:
        statuses = (STATUSES[status] for status in self.status.tolist())
        columns = map(bytes, self.words), self.bit.tolist(), statuses, self.sync_errors.tolist()
        return list(map(Frame, *columns))


class Synchroniser:
    """Takes symbols piece by piece, and returns each frame once the next has begun.

    It searches for an exact sync word, and checks that another follows a frame later. In lock, a
    sync word may have `errors` wrong bits, and it coasts over `flywheel` bad ones in a row. One
    more, or a dead line, is a loss. It then searches again from the last good sync word, so that
    no later frame is missed, and prefers what lies nearest to the old rhythm.

    A near sync word may be data, on which a cut has left the rhythm. So it is believed only once
    an exact one follows, or a look at the bits around it has found nothing better.
    """

    def __init__(
        self,
        frame: Layout,
        *,
        code: str = "NRZL",
        polarity: str = "normal",
        errors: int | None = None,
        flywheel: int = 2,
    ) -> None:
        sync = frame.sync
        if polarity not in POLARITIES:
            raise RelcoreError(unknown("polarity", polarity, POLARITIES))
        self._errors = len(sync) // 8 if errors is None else errors
        if not 0 <= self._errors <= len(sync) // 4:
            raise RelcoreError(f"this sync word can allow 0 to {len(sync) // 4} wrong bits")
        if not 0 <= flywheel <= MAX_FLYWHEEL:
            raise RelcoreError(f"the flywheel can coast over 0 to {MAX_FLYWHEEL} frames")
        self.state = "search"
        self.inverted = POLARITIES[polarity][0]
        self.sync_losses = self.lost_frames = 0
        self.losses: list[Loss] = []
        """The first thousand."""
        self.guesses = 0
        """How often it locked while the sync word repeated at another place too."""

        self._flywheel, self._polarities = flywheel, POLARITIES[polarity]
        self._decoder = CODES[code_name(code)]()
        self._sync = np.array(list(sync), np.uint8)
        # Places are counted in symbols from the start of the stream.
        self._stride = self._decoder.symbols_per_bit
        self._length = frame.bits * self._stride
        self._sync_span = (len(sync) - 1) * self._stride + 1
        self._line: Bits = np.empty(0, np.uint8)
        self._origin = self._cursor = 0
        self._last_good: int | None = None
        self._stretch = _FIRST_STRETCH
        self._after_gap = True
        self._inexact = 0

    @property
    def locked(self) -> bool:
        return self.state in ("lock", "flywheel")

    @property
    def holds_a_frame(self) -> bool:
        """Whether a whole frame is waiting for the next to begin."""
        return self.locked and self._cursor + self._length - self._stride < self._end

    def feed(self, symbols: Bits) -> list[Frame]:
        return [frame for batch in self._feed(symbols) for frame in batch.frames()]

    def finish(self) -> list[Frame]:
        """At the end of the stream, settle what was waiting for a later sync word."""
        return [frame for batch in self._finish() for frame in batch.frames()]

    def _feed(self, symbols: Bits) -> list[Batch]:
        self._line = np.concatenate([self._line, self._decoder.readings(symbols)])
        batches = self._advance(final=False)
        spent = max(0, self._cursor - _LOOK_BACK * self._length - self._origin)
        self._line, self._origin = self._line[spent:], self._origin + spent
        return batches

    def _finish(self) -> list[Batch]:
        batches = self._advance(final=True)
        if self.holds_a_frame:
            wrong = self._wrong_in_frames(self._cursor, 1)[0]
            batches.append(self._take(wrong, np.zeros(1, np.int64)))
        elif not self.locked:
            self._close_loss(self._end + self._stride - 1, relocked=False)
        self._cursor = self._end
        return batches

    def _advance(self, final: bool) -> list[Batch]:
        # The stretch that is examined at once starts short, so that a bad stream stays cheap.
        batches: list[Batch] = []
        while self._follow(batches, final) if self.locked else self._search(final):
            if self._stretch * self._length < _LONGEST_STRETCH:
                self._stretch *= 2
        return batches

    def _follow(self, batches: list[Batch], final: bool) -> bool:
        """In lock, the cursor is at the last good sync word. True if there is more to do."""
        available = (self._end - self._sync_span - self._cursor) // self._length + 1
        wrong, dead = self._wrong_in_frames(self._cursor, min(available, self._stretch))
        missed, numbers = wrong > self._errors, np.arange(len(wrong))
        last_good = np.maximum.accumulate(np.where(missed, 0, numbers))
        fatal = (numbers - last_good > self._flywheel) | (dead & missed)
        fatal[-1] |= final and len(wrong) == available and missed[-1]
        lost = bool(fatal.any())
        known = int(fatal.argmax()) + 1 if lost else len(wrong)
        doubted = _doubted(wrong[:known], missed[:known])
        settled = known
        if not (lost or (final and len(wrong) == available)):
            settled = int(doubted[doubted + _WITNESSES >= known].min(initial=known))
        inexact = numbers - np.maximum.accumulate(np.where(wrong, -self._inexact, numbers))
        if false := self._first_false(doubted[doubted < settled], inexact[:known]):
            lost, settled, missed[false] = True, false, True
        good = int(last_good[settled - 1])
        self._inexact = 0 if lost else int(inexact[good])
        self.state = "flywheel" if missed[-1] else "lock"
        self._last_good = self._cursor + good * self._length
        if count := good + lost:
            status = np.where(missed[:count], 2, missed[1 : count + 1])
            batches.append(self._take(wrong[:count], status))
        if lost:
            self.sync_losses += 1
            self.state, self._cursor = "search", self._last_good + 1
            self._stretch, self._after_gap = 2, True
        return lost or len(wrong) < available

    def _first_false(self, doubted: NDArray[np.int64], inexact: NDArray[np.int64]) -> int | None:
        """The first of these near sync words beside which an exact one repeats elsewhere.

        `inexact` counts, for each known frame, the sync words since the last exact one.
        """
        length, known = self._length, len(inexact)
        for run in np.split(doubted, np.flatnonzero(np.diff(doubted) > _LOOK_BACK) + 1):
            if not len(run):
                break
            start = self._cursor + (int(run[0]) - 1) * length
            frames = min(int(run[-1]) + _WITNESSES, known - 1) - int(run[0]) + 1
            exact = self._wrong_everywhere(start, frames * length) == 0
            repeats = exact[:, :-length] & exact[:, length:]
            for offset, row in np.argwhere(repeats.T).tolist():
                following = int(run[0]) + offset // length
                for number in (following - 1, following):
                    if number in run and self._beats(start + offset, row, number, inexact):
                        return number
        return None

    def _beats(self, rival: int, row: int, number: int, inexact: NDArray[np.int64]) -> bool:
        """Whether exact sync words from `rival` on discredit the near one of this frame."""
        place = self._cursor + number * self._length
        words = self._sync_words(place, min(1 + _WITNESSES, len(inexact) - number))
        persistent = len(words) > _WITNESSES and bool((words == words[0]).all())
        persistent |= bool(inexact[number] >= _BEYOND_NOISE)
        if rival > place and self._wrong_in_frames(place, 2)[0][1] > self._errors:
            return False  # the rhythm broke after this word
        earlier = range(rival - self._length, self._origin - 1, -self._length)[:_LOOK_BACK]
        if any(self._wrong_everywhere(at, 1)[row, 0] == 0 for at in earlier):
            # It stood beside sound frames, so noise on our own word is no reason to go over to it.
            self.guesses += persistent
            return persistent
        return True

    def _search(self, final: bool) -> bool:
        """Out of lock, no frame starts before the cursor. True if there is more to do."""
        length = self._length
        exact = self._wrong_everywhere(self._cursor, (self._stretch + 1) * length) == 0
        confirmed = (exact[:, :-length] & exact[:, length:]).any(axis=0)
        if confirmed.any():
            self._cursor += int(confirmed.argmax())
            self.state = "check"
            return self._choose(final)
        passed = max(exact.shape[1] - length, 0)
        self._cursor += passed
        self.state = "check" if exact[:, passed:].any() else "search"
        if passed == self._stretch * length:
            return True
        # A last frame cannot be confirmed, but it is unlikely to end with the stream by chance.
        room = self._end + self._stride - length - self._cursor
        if final and room > 0 and (lone := np.argwhere(exact[:, passed : passed + room])).size:
            self._lock(self._cursor + int(lone[0, 1]), self._polarities[lone[0, 0]])
        return False

    def _choose(self, final: bool) -> bool:
        """Lock on the best of the places, in the frame from the cursor on, where sync repeats."""
        length = self._length
        wrong = self._wrong_everywhere(self._cursor, 2 * length)
        worse = np.maximum(wrong[:, :-length], wrong[:, length:])
        candidates = []
        for row, offset in np.argwhere(worse <= self._errors).tolist():
            place, inverted = self._cursor + offset, self._polarities[row]
            distance = abs(self._slip(place))
            far = distance > _SLIP_WINDOW * self._stride
            exact = wrong[row, [offset, offset + length]] == 0
            if exact.all() or (exact.any() and not far and self._last_good is not None):
                flipped = inverted != self.inverted
                candidates.append((far, flipped, worse[row, offset], distance, place, inverted))
        if self._last_good is not None:
            # A burst may have ruined just one true sync word, and left an imitation standing.
            offset = length + (self._last_good - self._cursor) % length
            if 0 in wrong[self._polarities.index(self.inverted), offset : offset + 1]:
                candidates.append((False, False, length, 0, self._cursor + offset, self.inverted))
        far, flipped, *_, place, inverted = min(candidates)
        if (far or flipped or place > self._cursor) and wrong.shape[1] < 2 * length and not final:
            return False
        self.guesses += far and len(candidates) > 1
        self._lock(place, inverted)
        return True

    def _lock(self, place: int, inverted: bool) -> None:
        self.state, self.inverted, self._stretch = "lock", inverted, _FIRST_STRETCH
        earliest = self._origin
        if self._last_good is not None:  # a near word within the last frame is its data
            room = max(self._length - _SLIP_WINDOW * self._stride, 1)
            earliest = max(earliest, self._last_good + room)
        for _ in range(min(_LOOK_BACK, (place - earliest) // self._length)):
            if self._wrong_in_frames(place - self._length, 1)[0][0] > self._errors:
                break
            place -= self._length
        self._close_loss(place, relocked=True)
        self._cursor = self._last_good = place

    def _close_loss(self, place: int, relocked: bool) -> None:
        if self._last_good is None:
            return
        start = self._last_good + self._length
        gap = max(place - start, 0)
        frames = math.ceil(max(gap - _SLIP_WINDOW * self._stride, 0) / self._length)
        self.lost_frames += frames
        if len(self.losses) < LOSSES_KEPT:
            slip = self._slip(place) if relocked else None
            self.losses.append(Loss(start // self._stride, gap // self._stride, frames, slip))

    def _slip(self, place: int) -> int:
        half = self._length // 2
        return (place - (self._last_good or 0) + half) % self._length - half

    def _take(self, wrong: NDArray[np.int64], status: NDArray[np.int64]) -> Batch:
        """The frames from the cursor on, which moves past them."""
        count, first = len(wrong), self._cursor - self._origin
        rows = self._line[first : first + count * self._length : self._stride].reshape(count, -1)
        if self._stride > 1:
            status = np.maximum(status, rows.max(axis=1) > 1)
        words = np.packbits((rows ^ np.uint8(self.inverted)) & 1, axis=1)
        starts = (self._cursor + self._length * np.arange(count)) // self._stride
        batch = Batch(words, starts, status, wrong, self._after_gap)
        self._cursor += count * self._length
        self._after_gap = False
        return batch

    def _wrong_in_frames(
        self, start: int, count: int
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """For so many frames, the wrong bits of each sync word, and whether it is all one level."""
        words = self._sync_words(start, count)
        wrong = np.count_nonzero(words != self._sync ^ self.inverted, axis=1)
        return wrong, (words == words[:, :1]).all(axis=1)

    def _sync_words(self, start: int, count: int) -> Bits:
        windows = sliding_window_view(self._line[start - self._origin :], self._sync_span)
        return windows[: count * self._length : self._length, :: self._stride]

    def _wrong_everywhere(self, start: int, count: int) -> NDArray[np.uint8]:
        """The wrong bits of a sync word at each of up to so many places, a row a polarity."""
        line = self._line[start - self._origin :]
        count = max(min(count, len(line) - self._sync_span + 1), 0)
        differs = [(line[: count + self._sync_span] != bit).view(np.uint8) for bit in (0, 1)]
        wrong = np.zeros((len(self._polarities), count), np.uint8)
        for row, inverted in zip(wrong, self._polarities, strict=True):
            for n, bit in enumerate(self._sync.tolist()):
                row += differs[bit ^ inverted][n * self._stride :][:count]
        return wrong

    @property
    def _end(self) -> int:
        return self._origin + len(self._line)


def _doubted(wrong: NDArray[np.int64], missed: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The near sync words, after the first, that no exact one has soon followed."""
    inexact = np.concatenate([wrong > 0, np.ones(_WITNESSES, np.bool_)])
    alone = np.logical_and.reduce([inexact[n:][: len(wrong)] for n in range(1 + _WITNESSES)])
    return np.flatnonzero((alone & ~missed)[1:]) + 1
