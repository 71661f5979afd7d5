"""Device files, and the readers of reports."""

import struct
from pathlib import Path

import pytest
from device.rigs import UNIT, write_unit
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run

import relcore
import relcore_flight
from relcore_emulator import load_device
from relcore_emulator.telemetry._packets import PacketDefinition, PacketReports
from relcore_emulator.telemetry._reports import LineReports, parse_report

QUICK = settings(max_examples=100, deadline=None, derandomize=True, database=None)
XTCE = Path(relcore_flight.__file__).with_name("bench") / "housekeeping.xml"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("relcore_device: 1", "relcore_device: 2", ":1: this relcore reads version 1"),
        ("relcore_device: 1", "relcore: 1", "this is a model"),
        ("unit.yaml", "other.yaml", ":2: `model` names .*other.yaml', which is no file"),
        ("9600", "fast", ":3: `baud` is a whole number"),
        ("{site}", "{part}", ":6: in `fail`: unknown placeholder 'part'"),
        (" {site}", "", ":6: bus:fails and radio.1.:fails would both be sent as 'FAIL fails'"),
        ("reply:", "replies:", ":8: .*did you mean 'reply'"),
        ("radio[1]: K3", "radio[3]: K3", ":10: unknown site"),
        ("lines", "ccsds", "needs the key 'xtce'"),
        ("2 s", "2", ":13: `timeout`"),
        ("  data:", "  date:", ":15: in the model: unknown objective 'date'"),
        ("from: 6", "from: 9", ":17: .*can never hold"),
        ("from: 6", "from: 6 mV", ":17: `from` is a plain number"),
        ("baud: 9600", "driver: relays", "a driver"),
        ("lines", f"ccsds\n  xtce: {XTCE}", ":19: unknown channel 'count'"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        load_device(write_unit(tmp_path, old, new))


def test_init_writes_a_device_file_that_loads(tmp_path):
    (tmp_path / "unit.yaml").write_text(UNIT.replace("any(2 * radio)", "standby(2 * radio)"))
    (tmp_path / "bench").mkdir()
    run("init", "--device", "unit.yaml", "-o", "bench/mine.yaml", cwd=tmp_path)
    device = load_device(tmp_path / "bench/mine.yaml")
    assert (list(device.sites), device.shows_spares) == (["bus", "radio[1]", "radio[2]"], True)


@pytest.mark.parametrize(
    ("line", "report"),
    [
        ("a=1 b=x", {"a": "1", "b": "x"}),
        ('[3.2] hk: a = 1, b="x y";c=', {"a": "1", "b": "x y", "c": ""}),
        ("a= b=2", {"a": "", "b": "2"}),
        ('hk {"a": {"b": [1.5, true]}}', {"a.b.0": "1.5", "a.b.1": "true"}),
        ("booting", {}),
    ],
)
def test_a_line(line, report):
    assert parse_report(line) == report


def test_a_decimal_comma_does_not_cut_a_reading_short():
    assert parse_report("volts=7,4 n=1,m=2,3v=4") == {"volts": "7,4", "n": "1", "m": "2", "3v": "4"}


@QUICK
@given(st.binary(max_size=300) | st.text('{}[]"=:, a1\n').map(str.encode))
def test_a_line_is_read_after_any_noise(noise):
    reader = LineReports()
    reader.feed(noise + b"\n")
    assert reader.feed(b"a=1\r\n") == [{"a": "1"}]


DEFINITION = PacketDefinition(XTCE)


@QUICK
@given(st.lists(st.binary(max_size=30), min_size=1, max_size=5), st.integers(1, 40))
def test_packets_are_found_among_noise_however_they_are_cut(gaps, size):
    stream = b"".join(
        gap + struct.pack(">HHHBBHHh", 100, 0xC000, 7, 1, 2, 7400, number, -5)
        for number, gap in enumerate(gaps)
    )
    reader = PacketReports(DEFINITION)
    reports = [r for at in range(0, len(stream), size) for r in reader.feed(stream[at : at + size])]
    assert [r["stored"] for r in reports] == [str(number) for number in range(len(gaps))]
    assert {(r["state"], r["active"], r["volts"], r["rate"]) for r in reports} == {
        ("NOMINAL", "B", "7.4", "-0.05")
    }
