"""The example, as a process of its own."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from device.rigs import cases

import relcore_flight
from relcore_emulator import validate
from relcore_flight._computer import BUGS

DEVICE = Path(relcore_flight.__file__).with_name("bench") / "device.yaml"
STRING = [f"string[1].{part}" for part in ("cpu:dies", "cpu:hangs", "radio:fails", "supply:fails")]
SMALLEST = {
    "shared-supply": [["string[1].supply:fails"]],
    "forgets-bank": [["memory[1]:fails", fault] for fault in STRING],
    "spare-unpowered": [[fault] for fault in STRING],
    "timer-kicks": [["string[1].cpu:hangs"]],
    "radio-unwatched": [["string[1].radio:fails"]],
    "trusts-gyro": [["gyro[1]:fails"]],
    "shared-fuse": [["gyro[2]:fails"], ["gyro[3]:fails"]],
}


@contextmanager
def computer(folder, *options):
    command = [sys.executable, "-m", "relcore_flight", f"--folder={folder}", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


def test_it_is_consistent(tmp_path):
    with computer(tmp_path) as ports:
        result = validate(DEVICE, trials=100, **ports)
    assert [found.verdict for found in result.objectives.values()] == ["consistent"] * 2
    assert all(found.observed.high < 2 * found.predicted for found in result.objectives.values())
    assert not result.disagreements


@pytest.mark.parametrize("bug", BUGS)
def test_each_bug_is_found_in_its_smallest_case(tmp_path, bug):
    with computer(tmp_path, f"--bug={bug}") as ports:
        result = validate(DEVICE, trials=200 if bug == "forgets-bank" else 50, **ports)
    assert not result.passed
    assert sorted(map(list, set(map(tuple, cases(result))))) == SMALLEST[bug]


def test_its_files_may_be_written_again_unless_they_were_edited(tmp_path):
    def write():
        command = [sys.executable, "-m", "relcore_flight", "--files"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert [write().returncode, write().returncode] == [0, 0]
    (tmp_path / "device.yaml").write_text("mine")
    assert "error: device.yaml would be replaced" in write().stderr
    assert (tmp_path / "device.yaml").read_text() == "mine"
