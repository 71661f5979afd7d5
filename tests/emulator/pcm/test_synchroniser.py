"""Lock, and its loss, on streams that are damaged in known ways."""

import numpy as np
import pytest
from emulator.pcm.streams import FORMAT, frames_of, rows_of, synchronised, words
from hypothesis import given, settings
from hypothesis import strategies as st

from relcore_emulator.telemetry._codes import CODES
from relcore_emulator.telemetry._synchroniser import Synchroniser

ROWS = frames_of(14)
BITS, FRAMES = np.unpackbits(ROWS), rows_of(ROWS)
IMITATING = ROWS.copy()
IMITATING[:, 10:12] = IMITATING[:, 20:22] = 0xEB, 0x90
CUTS = st.lists(st.integers(0, 2 * len(BITS)), max_size=5)
IN_FRAME_3 = st.integers(3 * 256 + 16, 4 * 256 - 16)


@pytest.mark.parametrize("code", CODES)
@settings(max_examples=25)
@given(st.integers(40, 200), st.booleans(), CUTS)
def test_it_finds_phase_and_polarity_in_every_code(code, start, inverted, cuts):
    symbols = CODES[code]().encode(BITS)[start:] ^ inverted
    frames, synchroniser = synchronised(symbols, cuts, code=code, polarity="auto")
    assert (words(frames), synchroniser.sync_losses) == (FRAMES[1:], 0)
    assert {frame.status for frame in frames} == {"locked"}
    assert synchroniser.inverted == (inverted and code[-1] not in "MS")


def test_an_inverted_line_is_refused_unless_that_is_allowed():
    assert synchronised(BITS ^ 1)[0] == []


@pytest.mark.parametrize("rows", [ROWS, IMITATING], ids=["random", "imitating"])
@given(IN_FRAME_3, st.integers(-8, 8).filter(bool), CUTS)
def test_a_slip_is_measured_and_costs_no_later_frame(rows, place, slip, cuts):
    bits = np.unpackbits(rows)
    frames, synchroniser = synchronised(np.concatenate([bits[:place], bits[place - slip :]]), cuts)
    assert [frame.status for frame in frames] == ["locked"] * 3 + ["suspect"] + ["locked"] * 10
    assert words(frames[:3] + frames[4:]) == rows_of(np.delete(rows, 3, axis=0))
    assert synchroniser.losses == [(4 * 256, max(slip, 0), 0, slip)]


@pytest.mark.parametrize("rows", [ROWS, IMITATING], ids=["random", "imitating"])
@given(IN_FRAME_3, st.integers(1, 6), st.integers(16, 250), st.integers(0, 1), CUTS)
def test_a_dropout_is_reported_with_the_frames_that_it_took(rows, start, lost, into, level, cuts):
    bits = np.unpackbits(rows)
    bits[start : (3 + lost) * 256 + into] = level
    frames, synchroniser = synchronised(bits, cuts)
    sound = [frame for frame in frames if frame.status == "locked"]
    assert words(sound) == rows_of(rows[:3]) + rows_of(rows[4 + lost :])
    assert synchroniser.losses == [(4 * 256, lost * 256, lost, 0)]


@given(st.integers(3 * 32 + 2, 4 * 32), st.integers(1, 100).filter(lambda n: n % 32), CUTS)
def test_after_a_cut_every_whole_frame_is_recovered(byte, length, cuts):
    frames, synchroniser = synchronised(np.delete(BITS, slice(8 * byte, 8 * (byte + length))), cuts)
    later = FRAMES[-(-(byte + length) // 32) :]
    assert words(frames[:3] + frames[4:]) == FRAMES[:3] + later
    assert (frames[3].status, synchroniser.sync_losses) == ("suspect", 1)


def test_a_line_that_dies_is_a_loss():
    frames, synchroniser = synchronised(np.concatenate([BITS, np.zeros(1024, np.uint8)]))
    assert (words(frames), synchroniser.losses) == (FRAMES, [(14 * 256, 1024, 4, None)])


def test_the_states_and_the_time_to_lock_again():
    synchroniser, changes = Synchroniser(FORMAT), []
    for time, bit in enumerate(np.delete(BITS[: 9 * 256], 3 * 256 + 100)):
        synchroniser.feed(bit[None])
        if not changes or changes[-1][1] != synchroniser.state:
            changes.append((time + 1, synchroniser.state))
    assert changes == [
        (1, "search"),
        (16, "check"),
        (256 + 16, "lock"),
        (4 * 256 + 16, "flywheel"),
        (6 * 256 + 16, "lock"),
    ]


@pytest.mark.parametrize(("flywheel", "losses"), [(2, 0), (1, 1)])
def test_it_coasts_over_ruined_sync_words(flywheel, losses):
    rows = ROWS.copy()
    rows[4:6, 0] ^= 0x55
    frames, synchroniser = synchronised(np.unpackbits(rows), flywheel=flywheel)
    coasted = [(frame.words, frame.sync_errors) for frame in frames if frame.status == "flywheel"]
    assert coasted == ([] if losses else [(row, 4) for row in rows_of(rows[4:6])])
    assert (synchroniser.sync_losses, synchroniser.lost_frames) == (losses, 2 * losses)


def test_an_imitation_does_not_pull_it_out_of_lock_even_while_the_true_sync_is_damaged():
    rows = IMITATING.copy()
    rows[5:7, 0] ^= 0x55
    frames, synchroniser = synchronised(np.unpackbits(rows))
    assert (words(frames), synchroniser.sync_losses) == (rows_of(rows), 0)


def test_it_admits_to_a_guess():
    assert synchronised(np.unpackbits(IMITATING)[30:])[1].guesses == 1


def slipping_noisily(code, **options):
    """2,000 frames at a bit error rate of 1e-3, with a slip or a dropout in every twentieth."""
    random, rows = np.random.default_rng(7), frames_of(2000)
    symbols = CODES[code]().encode(np.unpackbits(rows))
    symbols ^= random.random(len(symbols)) < 1e-3
    length, pieces = len(symbols) // 2000, np.split(symbols, 100)
    for piece in pieces[1::2]:
        piece[10 * length + 100 : 12 * length + 100] = 0
    pieces[::2] = [np.delete(piece, 10 * length + 100) for piece in pieces[::2]]
    frames, synchroniser = synchronised(np.concatenate(pieces), code=code, **options)
    came = {round((f.bit + f.bit / 40 / length) / 256): f for f in frames}
    for number, frame in came.items():
        wrong = np.unpackbits(np.frombuffer(frame.words, np.uint8) ^ rows[number]).sum()
        assert wrong <= 15 or frame.status != "locked"
    return set(range(2000)) - set(came), synchroniser


@pytest.mark.parametrize("code", CODES)
def test_in_noise_it_reports_every_loss_and_locks_again_within_three_frames(code):
    missing, synchroniser = slipping_noisily(code, polarity="auto")
    assert synchroniser.sync_losses == 100
    assert synchroniser.lost_frames == len(missing)
    dropped = {40 * n + frame for n in range(50) for frame in (31, 32)}
    late = {40 * n + frame for n in range(50) for frame in (11, 12, 33, 34)}
    assert dropped <= missing <= dropped | late
    assert len(missing - dropped) <= 2


def test_a_synchroniser_that_allows_nothing_fails_in_that_noise():
    assert slipping_noisily("NRZL", errors=0, flywheel=0)[1].sync_losses > 110


def test_noise_alone_gives_no_frames():
    noise = np.random.default_rng(0).integers(0, 2, 2**22, np.uint8)
    assert synchronised(noise, polarity="auto")[0] == []
