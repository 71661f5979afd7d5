"""`probe` against devices with one mistake each, on real pseudo-terminals."""

import re
import threading
from contextlib import contextmanager

import pytest
from support import run

import relcore
import relcore_emulator
from relcore_emulator.instrument import _probe
from relcore_emulator.instrument._instrument import STEP, Instrument
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ports import open_endpoints, send, wait

OSO = relcore_emulator.load_design("oso")
OPTIONAL = rb"ABOR|RUN:MODE(\?| REAL)|RUN:BITS|OUTP|FAUL:(CLE|REL|COUN|SITE|ACT|FLIP)|SYST:DROP"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(_ground_port, "PATIENCE", 2.0)
    monkeypatch.setattr(_probe, "_QUIET", 0.1)


@contextmanager
def device(pattern=rb"$^", replacement=b"", sends=bytes):
    """One that knows only the required commands, and mishears or misspeaks as it is told."""
    instrument, stop = Instrument(OSO), threading.Event()
    instrument.telemetry(8)
    instrument.mode = STEP

    def serve():
        partial, unsent = b"", bytearray()
        while not stop.is_set():
            wait(0.01, [control.waitables(False)], [])
            lines, end, partial = (partial + control.read()).rpartition(b"\n")
            lines = re.sub(pattern, replacement, lines + end)
            instrument.receive(re.sub(OPTIONAL, b"UNKNOWN", lines))
            while instrument.work() or instrument.stepped:
                unsent += sends(instrument.stepped)
                instrument.stepped.clear()
            send(telemetry, unsent)
            send(control, instrument.replies)

    with open_endpoints(None, None) as (telemetry, control):
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield {"telemetry": telemetry.name, "control": control.name}
        finally:
            stop.set()
            thread.join()


def test_the_required_commands_are_enough_for_probe_and_inject():
    with device() as ports:
        result = relcore_emulator.probe(OSO, **ports)
        assert result.passed
        assert {(f.required, f.result) for f in result.findings} == {
            (True, "ok"),
            (False, "absent"),
        }
        assert relcore_emulator.inject(["A.clock.driver.q1:open"], **ports).outcome == "masked"


def test_the_required_commands_are_enough_for_falsify():
    with device() as ports:
        found = relcore_emulator.falsify(OSO, objective="digital", tolerates=0, **ports)
    assert found.holds
    assert found.confirmed_over_serial > 20, "among them spells on another unit"


def test_a_refused_command_is_named():
    refused = pytest.raises(relcore.RelcoreError, match="'INP:DIG 7,3'")
    with device(rb"INP:DIG 7,", b"NO:SUCH ") as ports, refused:
        relcore_emulator.inject(["A.clock.driver.q1:open"], **ports)


def reversed_bits(data):
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)


@pytest.mark.parametrize(
    ("mistake", "check", "said"),
    [
        ({"sends": reversed_bits}, "step", "least significant bit first"),
        ({"sends": lambda data: bytes(255 - b for b in data)}, "step", "inverted"),
        ({"sends": lambda data: data[:-1]}, "step", "63 bytes"),
        ({"pattern": rb"NO:SUCH:COMMAND"}, "error queue", "after an unknown command"),
        ({"pattern": rb"INP:DIG 7,.*"}, "inputs", "digital 7 reads 0, not 3"),
        ({"pattern": rb"UNIT:SEL B"}, "units", "B does not take over"),
        ({"pattern": rb"FAUL:INJ.*"}, "faults", "should spoil"),
        ({"pattern": rb"(?s)(?<=.{64}UNIT:SEL) A(?=\nUNIT)"}, "commands in a burst", "refused"),
    ],
)
def test_it_names_the_mistake(mistake, check, said):
    with device(**mistake) as ports:
        result = relcore_emulator.probe(OSO, **ports)
    first = next(finding for finding in result.findings if finding.result == "failed")
    assert (first.check, result.passed) == (check, False)
    assert said in first.detail


def test_a_failure_is_exit_1():
    with device(sends=reversed_bits) as ports:
        done = run(
            "probe", "--telemetry", ports["telemetry"], "--control", ports["control"], status=1
        )
    assert "The device fails." in done.stdout
