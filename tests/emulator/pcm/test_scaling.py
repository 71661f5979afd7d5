"""Scaled values keep their digits."""

import csv
from fractions import Fraction
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import relcore_emulator
from relcore_emulator.telemetry._layout import Field

CASES = Path(__file__).with_name("cases")


def test_a_clock_in_milliseconds_since_1970(tmp_path):
    relcore_emulator.decode(
        CASES / "clock.bin", layout=CASES / "clock.yaml", output=tmp_path / "out.csv"
    )
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [row["clock [s]"] for row in rows] == [f"1700000001.00{n}" for n in range(5)]


WRITTEN = st.builds("{}e{}".format, st.integers(-(10**10), 10**10), st.integers(-9, 2))


@given(st.integers(-(2**31), 2**31 - 1), st.integers(1, 999), st.integers(-9, 2), WRITTEN)
def test_the_text_is_the_exact_value(counts, digits, exponent, offset):
    scale = f"{digits}e{exponent}"
    text = Field("x", 0, 32, True, float(scale), float(offset)).text(counts % 2**32)
    error = Fraction(text) - (counts * Fraction(scale) + Fraction(offset))
    assert abs(error) <= Fraction(scale) / 10**11


def test_no_rounding_error_shows_near_zero():
    assert [Field("x", 0, 8, False, 0.1, -0.3).text(n) for n in (2, 3, 4)] == ["-0.1", "0", "0.1"]
