"""Recording from a port, and playing a recording on one."""

import functools
import json
import resource
import signal
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest
from emulator.pcm.streams import frames_of, rows_of, words
from emulator.rig import STOPPED_CLOCK
from support import RELCORE, run

import relcore_emulator
from relcore import RelcoreError
from relcore_emulator import Link
from relcore_emulator.ports import _ground_port

DATA = bytes(range(256)) * 40


@contextmanager
def replaying(folder, *options):
    (folder / "in.bin").write_bytes(DATA)
    arguments = [RELCORE, "replay", folder / "in.bin", *options]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        try:
            yield json.loads(process.stdout.readline())["telemetry"]
        finally:
            process.kill()


@contextmanager
def sending(data, then):
    """A port that sends this to its first client, and then will `wait` or `close`."""
    finished = threading.Event()

    def serve():
        with server.accept()[0] as client:
            client.sendall(data)
            finished.wait(None if then == "wait" else 0)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        finally:
            finished.set()


def test_it_records_an_emulator_with_its_faults(tmp_path):
    design, path = relcore_emulator.load_design(), tmp_path / "out.bin"
    relcore_emulator.record(path, frames=2, faults=STOPPED_CLOCK, unit="B")
    assert path.read_bytes() == design.survey[0].low.tobytes()


def test_a_replay_arrives_whole_and_what_came_before_the_port_closed_is_kept(tmp_path):
    options = "--telemetry", "socket://127.0.0.1:0", "--speed", "inf", "--delay", "0.3"
    with replaying(tmp_path, *options, "--cut", "100:50") as port:  # noqa: SIM117
        with pytest.raises(RelcoreError, match=r"went away.* holds the 10,190 bytes"):
            relcore_emulator.record(tmp_path / "out.bin", telemetry=port)
    assert (tmp_path / "out.bin").read_bytes() == DATA[:100] + DATA[150:]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_recording_is_on_disk_as_it_comes_and_outlives_a_signal(stop, tmp_path):
    path = tmp_path / "out.bin"
    with sending(DATA[:100], then="wait") as port:
        arguments = [RELCORE, "record", "--telemetry", port, "-o", path]
        usual = functools.partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # under nohup
        with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, preexec_fn=usual) as recorder:
            while not path.exists() or path.stat().st_size < 100:
                assert recorder.poll() is None
                time.sleep(0.05)
            recorder.send_signal(stop)
            assert recorder.wait(30) == (-stop if stop == signal.SIGKILL else 0)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {path.name: DATA[:100]}


@pytest.mark.parametrize(
    ("room", "kept"), [(1000, DATA[:1000]), (0, b"earlier")], ids=["some", "no"]
)
def test_a_full_disk_keeps_what_there_was_room_for(room, kept, tmp_path):
    path = tmp_path / "out.bin"
    path.write_bytes(b"earlier")
    limit = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    with sending(DATA, then="wait") as port:
        said = run("record", "--telemetry", port, "-o", path, preexec_fn=limit, status=2).stderr
    assert "cannot write it" in said and ("holds the 1,000 bytes" in said) == bool(room)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {path.name: kept}


def test_a_port_that_sends_nothing_leaves_an_earlier_recording(tmp_path):
    (tmp_path / "out.bin").write_bytes(b"earlier")
    with sending(b"", then="close") as port, pytest.raises(RelcoreError, match="went away"):
        relcore_emulator.record(tmp_path / "out.bin", telemetry=port)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"earlier"]


def test_a_device_that_fails_within_a_step_leaves_what_it_sent(tmp_path, monkeypatch):
    monkeypatch.setattr(_ground_port, "PATIENCE", 2)
    monkeypatch.setattr(Link, "select", lambda link, _: link.send("LINK:CUT 70"))
    with pytest.raises(RelcoreError, match=r"only 70 of 3200 .* holds the 70 bytes"):
        relcore_emulator.record(tmp_path / "out.bin")
    assert (tmp_path / "out.bin").read_bytes()[::32] == b"\xeb" * 3


def test_decode_keeps_its_frames_when_the_port_goes_quiet(monkeypatch):
    monkeypatch.setattr(_ground_port, "PATIENCE", 1)
    with sending(frames_of(6).tobytes(), then="wait") as port:
        found = relcore_emulator.decode(port, frames=50)
    assert words(found.frames) == rows_of(frames_of(6))
    assert "silent for 1 s; 6 of 50 frames" in found.cut_short


def test_decode_writes_its_frames_when_the_port_goes_away(tmp_path):
    with sending(frames_of(6).tobytes(), then="close") as port:
        done = run("decode", port, "--frames", 50, "-o", tmp_path / "out.csv", status=2)
    assert "went away" in done.stderr
    assert (tmp_path / "out.csv").read_text().count("locked") == 6


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["-o", "in.bin"], "this is an input"),
        (["--slip", "5"], "expected AT:SYMBOLS"),
        (["--ber", "2"], "from 0 to 1"),
        (["--speed", "0"], "above 0"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, said):
    (tmp_path / "in.bin").write_bytes(DATA)
    assert said in run("replay", "in.bin", *options, cwd=tmp_path, status=2).stderr
    assert (tmp_path / "in.bin").read_bytes() == DATA
