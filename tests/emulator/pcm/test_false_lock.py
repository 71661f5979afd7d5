"""Data that is nearly the sync word must not hold the synchroniser after a cut."""

from pathlib import Path

import numpy as np
import pytest
from emulator.pcm.streams import frames_of, rows_of, synchronised, words
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

import relcore_emulator
from relcore_emulator.telemetry._codes import CODES
from relcore_emulator.telemetry._synchroniser import Synchroniser

CASES = Path(__file__).with_name("cases")
TEN = np.fromfile(CASES / "ten-frames.bin", np.uint8).reshape(10, 32)
SYNC = np.unpackbits(np.array([0xEB, 0x90], np.uint8))


def test_the_cut_in_frame_five():
    frames = relcore_emulator.decode(CASES / "cut-in-frame-5.bin").frames
    assert [f.words for f in frames if f.status == "locked"] == rows_of(np.delete(TEN, 4, axis=0))


def require_recovery(rows, start, length, pieces=(), code="NRZL"):
    """Cut bits out, and require every whole frame after them, and no wrong one that is locked."""
    bits = np.delete(np.unpackbits(rows), slice(start, start + length))
    frames, _ = synchronised(CODES[code]().encode(bits), pieces, code=code, polarity="auto")
    whole = range(-(-(start + length) // 256), len(rows))
    true = {256 * number - length: bytes(rows[number]) for number in whole}
    # A frame that starts within a sync word's length of the cut may have lost only sync bits.
    later = {f.bit: f.words for f in frames if f.bit >= start + 16 and f.status == "locked"}
    assert later.items() <= true.items()
    assert later.keys() >= {bit for bit in true if bit >= start + 16}


def test_every_length_of_cut_in_that_recording():
    for length in range(1, 256):
        require_recovery(TEN, 2 * 256 + 88, length)


@st.composite
def cut_recordings(draw):
    """Still or moving data with near sync words in it, and a cut that may land on one."""
    rows = frames_of(14, draw(st.integers(0, 1000)))
    bits = np.unpackbits(np.tile(rows[1], (14, 1)) if draw(st.booleans()) else rows, axis=1)
    places = draw(st.lists(st.integers(1, 14), min_size=1, max_size=3, unique=True))
    places = [16 * place + draw(st.integers(0, 15)) for place in places]
    for place in places:
        bits[:, place : place + 16] = SYNC
        for row in [slice(None)] if draw(st.booleans()) else range(14):
            bits[
                row,
                place + np.array(list(draw(st.sets(st.integers(0, 15), min_size=1, max_size=2)))),
            ] ^= 1
    # Exact imitations cannot be told from the sync word, and overlaps may have made one.
    windows = sliding_window_view(bits.ravel(), 16)
    assume(((windows == SYNC).all(axis=1) | (windows != SYNC).all(axis=1)).sum() == 14)
    onto = st.builds(int.__add__, st.sampled_from(places), st.sampled_from([0, 0, 0, 256, -3, 8]))
    length = draw((onto | st.integers(1, 700)).filter(lambda n: n % 256))
    return np.packbits(bits, axis=1), draw(st.integers(0, 6 * 256)), length


def recovers_from_any_cut():
    @settings(max_examples=300, report_multiple_bugs=False)
    @given(
        cut_recordings(),
        st.lists(st.integers(0, 7000), max_size=6),
        st.sampled_from(["NRZL", "BIPL"]),
    )
    def check(case, pieces, code):
        require_recovery(*case, pieces, code)

    check()


def test_a_recording_cut_at_any_bit_locks_again_on_the_true_sync_word():
    recovers_from_any_cut()


def test_a_synchroniser_that_believes_every_near_word_does_not(monkeypatch):
    monkeypatch.setattr(Synchroniser, "_first_false", lambda *_: None)
    rows = TEN.copy()
    rows[:, 10:12] = 0xFF, 0x90
    with pytest.raises(AssertionError):
        require_recovery(rows, 2 * 256 + 40, 80)


def test_the_frame_that_holds_such_a_cut_is_suspect():
    rows = TEN.copy()
    rows[:, 10:12] = 0xFF, 0x90
    frames, synchroniser = synchronised(np.delete(np.unpackbits(rows), slice(552, 632)))
    assert [frame.status for frame in frames] == ["locked"] * 2 + ["suspect"] + ["locked"] * 7
    assert synchroniser.losses == [(768, 0, 0, -80)]


def test_a_sync_word_with_a_stuck_bit_keeps_its_lock_where_there_is_no_better():
    rows = frames_of(60)
    rows[5:, 1] |= 1
    frames, synchroniser = synchronised(np.unpackbits(rows), range(0, 60 * 256, 100))
    assert (words(frames), synchroniser.sync_losses) == (rows_of(rows), 0)


def test_it_leaves_an_imitation_that_stops_being_exact():
    rows = frames_of(14)
    rows[:, 10:12] = 0xEB, 0x90
    rows[6:, 11] = 0x91
    frames, synchroniser = synchronised(np.unpackbits(rows)[80:])
    assert words(frames[-8:]) == rows_of(rows[6:])
    assert synchroniser.guesses


def test_noise_on_the_true_word_does_not_hand_the_lock_to_an_imitation():
    rows = frames_of(14)
    rows[:, 10:12] = 0xEB, 0x90
    rows[4:9, 0] ^= np.array([1, 2, 4, 8, 16], np.uint8)
    frames, synchroniser = synchronised(np.unpackbits(rows))
    assert (words(frames), synchroniser.sync_losses) == (rows_of(rows), 0)


def test_nor_does_an_imitation_keep_it_by_being_wrong_in_a_new_way_each_time():
    rows = frames_of(20)
    rows[:, 10:12] = 0xEB, 0x90
    rows[3:, 11] ^= np.resize(np.array([1, 2, 4], np.uint8), 17)
    frames, _ = synchronised(np.unpackbits(rows)[80:], range(0, 5000, 99))
    assert words(frames[-10:]) == rows_of(rows[10:])
