"""Line codes against their definitions, and the channel against slicing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcore_emulator import Channel
from relcore_emulator.telemetry._codes import CODES

BITS = st.lists(st.integers(0, 1), max_size=200).map(lambda bits: np.array(bits, np.uint8))
CUTS = st.lists(st.integers(0, 200), max_size=4).map(sorted)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("NRZL", "1 0 1 1 0 0"),
        ("NRZM", "1 1 0 1 1 1"),
        ("NRZS", "0 1 1 1 0 1"),
        ("RZ", "10 00 10 10 00 00"),
        ("BIPL", "10 01 10 10 01 01"),
        ("BIPM", "10 11 01 01 00 11"),
        ("BIPS", "11 01 00 11 01 01"),
    ],
)
def test_the_waveform_of_101100(code, expected):
    symbols = CODES[code]().encode(np.array([1, 0, 1, 1, 0, 0], np.uint8))
    assert "".join(map(str, symbols)) == expected.replace(" ", "")


def test_the_randomiser_is_a_shift_register_of_the_longest_period():
    bits, stages, expected = np.zeros(2**16, np.uint8), [0] * 15, []
    bits[0] = 1
    for bit in bits.tolist():
        stages = [bit ^ stages[13] ^ stages[14], *stages[:-1]]
        expected.append(stages[0])
    assert CODES["RNRZL"]().encode(bits).tolist() == expected
    assert expected[:100] == expected[2**15 - 1 :][:100]
    assert sum(expected[: 2**15 - 1]) == 2**14


@pytest.mark.parametrize("code", CODES)
@settings(max_examples=30)
@given(BITS, CUTS)
def test_a_stream_comes_back_however_it_is_cut(code, bits, cuts):
    encoder, decoder = CODES[code](), CODES[code]()
    pieces = [encoder.encode(piece) for piece in np.split(bits, cuts)]
    assert np.concatenate(pieces).tolist() == CODES[code]().encode(bits).tolist()
    assert np.concatenate([decoder.decode(piece) for piece in pieces]).tolist() == bits.tolist()


@given(CUTS)
def test_link_faults_strike_their_places_however_the_stream_is_cut(cuts):
    sent = np.random.default_rng(0).integers(0, 2, 200, np.uint8)
    channel = Channel()
    channel.add_dropout(10, 30)
    channel.add_slip(50, 3)
    channel.add_slip(70, -3)
    channel.add_cut(12, 2)
    channel.add_cut(20)
    came = b"".join(channel.carry(piece) for piece in np.split(sent, cuts))
    parts = [
        sent[:10],
        [0] * 30,
        sent[40:50],
        [sent[50]] * 3,
        sent[50:70],
        sent[73:96],
        sent[112:160],
    ]
    assert came == np.packbits(np.concatenate(parts)).tobytes()


def test_noise_has_its_rate():
    channel = Channel()
    channel.add_noise(1e-3, seed=1)
    came = np.frombuffer(channel.carry(np.zeros(10**6, np.uint8)), np.uint8)
    assert np.unpackbits(came).sum() == pytest.approx(1000, abs=4 * 1000**0.5)
