"""Ports that are missing, silent or unplugged, and children that must not outlive a command."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from emulator.rig import emulating
from support import RELCORE, run

import relcore_emulator
from relcore import RelcoreError
from relcore_emulator.ports import _ground_port

FAULT = "A.clock.driver.q1:open"


@pytest.fixture
def silent(monkeypatch):
    monkeypatch.setattr(_ground_port, "PATIENCE", 0.5)
    pairs = [os.openpty(), os.openpty()]
    yield [os.ttyname(far) for _, far in pairs]
    for descriptor in (*pairs[0], *pairs[1]):
        os.close(descriptor)


def test_a_missing_port_is_named(tmp_path):
    done = run(
        "inject", FAULT, "--telemetry", tmp_path / "t", "--control", tmp_path / "c", status=2
    )
    assert done.stderr == f"error: {tmp_path}/t: cannot open the port: No such file or directory\n"


def test_one_port_is_not_enough():
    with pytest.raises(RelcoreError, match="name both ports"):
        relcore_emulator.inject([FAULT], control="loop://")


def test_a_silent_control_port_ends_on_time(silent):
    with pytest.raises(RelcoreError, match=rf"{silent[1]}: no answer to \*IDN\?"):
        relcore_emulator.inject([FAULT], telemetry=silent[0], control=silent[1])


def test_a_silent_port_ends_decoding(silent):
    with pytest.raises(RelcoreError, match="silent"):
        relcore_emulator.decode(silent[0])


def test_silent_telemetry_and_then_an_unplugged_device(silent):
    with emulating() as (process, ports):
        with pytest.raises(RelcoreError, match=f"{silent[0]}: only 0 of 64 bytes"):
            relcore_emulator.inject([FAULT], telemetry=silent[0], control=ports["control"])
        with pytest.raises(RelcoreError, match="the port went away"):  # noqa: SIM117
            with relcore_emulator.connect(**ports) as link:
                assert link.step(1)[:2] == b"\xeb\x90"
                process.kill()
                process.wait()
                link.step(1)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_emulator_does_not_outlive_its_command(stop):
    arguments = [RELCORE, "validate", "--missions", "1e9", "--workers", "1", "--set", "mttf=1e5 h"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as command:
        children = Path(f"/proc/{command.pid}/task/{command.pid}/children")
        while not (listed := children.read_text().split()):
            assert command.poll() is None
            time.sleep(0.05)
        time.sleep(0.5)
        command.send_signal(stop)
        assert "Traceback" not in command.communicate(timeout=60)[1]
    deadline = time.monotonic() + 30
    while _alive(listed[0]):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def _alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
