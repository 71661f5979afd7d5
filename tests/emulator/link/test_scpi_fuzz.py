"""Whatever comes in on the control port, the emulator carries on."""

import re

import pytest
from board.bench import emulated
from hypothesis import given, settings
from hypothesis import strategies as st

from relcore_emulator import load_design
from relcore_emulator.instrument import _instrument

OSO = load_design("oso")
HEADERS = ["*RST", "*OPC?", "SYST:ERR?", "UNIT:SEL", "OUTP:CODE", "INP:DIG", "inp:analog"]
HEADERS += [":FAULt:INJect", "REL", "FAUL:FLIP", "FAUL:SITE?", "LINK:BER", "LINK:SLIP", "LINK:CUT"]
WORDS = ["1", "-1", "2.5", "1e999", "nan", "#HFF", "#B2", "B", "open", '"A.clock.driver.q1"', "'"]

parameters = st.lists(st.sampled_from(WORDS) | st.text(",;: \t\"'.#e0_", max_size=5), max_size=3)
commands = st.builds("{} {}".format, st.sampled_from(HEADERS), parameters.map(",".join))
junk = st.binary(max_size=20).map(lambda data: data.decode("latin-1"))
lines = st.lists(commands | junk, min_size=1, max_size=3).map(";".join)


@settings(max_examples=400, report_multiple_bugs=False)
@given(st.lists(lines, max_size=4))
def test_any_lines_leave_it_answering_and_sending(sent):
    replies, telemetry = emulated(OSO, [*sent, "*RST", "RUN:STEP 1", "*IDN?"])
    assert re.fullmatch(rb"([ -~]*\n)*relcore,oso emulator,.*\n", replies)
    assert telemetry[:2] == b"\xeb\x90"


def test_the_lines_find_a_careless_parser(monkeypatch):
    monkeypatch.setattr(_instrument, "integer", lambda text, low, high: int(text))
    with pytest.raises((ValueError, IndexError, OverflowError)):
        test_any_lines_leave_it_answering_and_sending()
