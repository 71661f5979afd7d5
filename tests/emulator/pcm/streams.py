"""Frames with known content, and ways to damage them that share nothing with the product."""

import numpy as np

from relcore_emulator import FrameFormat
from relcore_emulator.telemetry._synchroniser import Synchroniser

FORMAT = FrameFormat(b"\xeb\x90", 28, (47, 47)).layout()


def frames_of(count, seed=0):
    """A row of words for each frame: random channels, and analog input n at 2n counts."""
    rows = np.random.default_rng(seed).integers(0, 256, (count, 32), np.uint8)
    position = np.arange(count) % 48
    rows[:, :2] = 0xEB, 0x90
    rows[:, 30] = np.where(position, 2 * position, 255)
    rows[:, 31] = np.where(position, 2 * (position + 47), 255)
    return rows


def synchronised(symbols, cuts=(), **options):
    synchroniser = Synchroniser(FORMAT, **options)
    frames = [f for piece in np.split(symbols, sorted(cuts)) for f in synchroniser.feed(piece)]
    return frames + synchroniser.finish(), synchroniser


def words(frames):
    return [frame.words for frame in frames]


def rows_of(array):
    return list(map(bytes, array))
