"""A port has one user, runs at the user's rate, and gives a restarting board its time."""

import os
import select
import socket
import termios
import threading
import time
from contextlib import closing

import pytest
from emulator.rig import emulating
from support import run

import relcore_emulator
from relcore import RelcoreError
from relcore._plugins import provided
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ground_port import GroundPort


@pytest.fixture
def terminal():
    near, far = os.openpty()
    yield far
    os.close(near)
    os.close(far)


def test_a_second_user_is_refused_and_disturbs_nothing(terminal, tmp_path):
    (tmp_path / "alias").symlink_to(os.ttyname(terminal))
    with closing(GroundPort(os.ttyname(terminal), 9600)):
        assert "in use" in run("decode", tmp_path / "alias", status=2).stderr
        assert termios.tcgetattr(terminal)[4] == termios.B9600
    GroundPort(os.ttyname(terminal)).close()


def test_a_rate_in_the_name_beats_the_default(terminal):
    with closing(GroundPort(f"{os.ttyname(terminal)}@2400", 9600)) as port:
        assert (port.name, termios.tcgetattr(terminal)[4]) == (os.ttyname(terminal), termios.B2400)
        port.write(bytes(2400))
        assert port.patience > _ground_port.PATIENCE + 5
    with pytest.raises(RelcoreError, match="a baud rate is from 1"):
        GroundPort(f"{os.ttyname(terminal)}@0")


def test_baud_reaches_both_ends(terminal):
    with emulating("--telemetry", os.ttyname(terminal), "--baud", "19200"):
        assert termios.tcgetattr(terminal)[4] == termios.B19200
    with emulating() as (_, ports):
        telemetry, control = (os.open(name, os.O_RDONLY | os.O_NOCTTY) for name in ports.values())
        named = "--telemetry", f"{ports['telemetry']}@57600", "--control", ports["control"]
        run("inject", "A.clock.driver.q1:open", *named, "--baud", 9600)
        rates = [termios.tcgetattr(each)[4] for each in (telemetry, control)]
        os.close(telemetry)
        os.close(control)
    assert rates == [termios.B57600, termios.B9600]


def test_every_command_that_takes_a_port_takes_its_rate():
    for name, command in provided("commands").items():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert ("--baud" in flags) == (
            bool(flags & {"--telemetry", "--control"}) or name == "decode"
        )


def test_a_rate_that_applies_to_nothing_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "empty.bin").touch()
    assert "--baud has no effect" in run("decode", tmp_path / "empty.bin", "--baud", 9600).stderr


def bridge(server, address, boot):
    """To a board that restarts at each connection, and stays in its boot loader if spoken to."""
    client, _ = server.accept()
    with client:
        if select.select([client], [], [], boot)[0]:
            while client.recv(4096):
                pass
            return
        with socket.create_connection(address) as board:
            other = {client: board, board: client}
            while data := (end := select.select([client, board], [], [])[0][0]).recv(4096):
                other[end].sendall(data)


@pytest.mark.parametrize("wait", ["", "0"], ids=["by default", "if it does not wait"])
def test_a_board_behind_a_url_gets_its_time(wait, monkeypatch):
    monkeypatch.setenv("RELCORE_BOOT_SECONDS", wait)
    with (
        emulating("--control", "socket://127.0.0.1:0") as (_, ports),
        socket.create_server(("127.0.0.1", 0)) as server,
    ):
        address = "127.0.0.1", int(ports["control"].rpartition(":")[2])
        boot = 60 if wait else 0.5
        threading.Thread(target=bridge, args=(server, address, boot), daemon=True).start()
        ports["control"] = f"socket://127.0.0.1:{server.getsockname()[1]}"
        if wait:
            monkeypatch.setattr(_ground_port, "PATIENCE", 0.3)
            with pytest.raises(RelcoreError, match="no answer"), relcore_emulator.connect(**ports):
                pass
        else:
            with relcore_emulator.connect(**ports) as link:
                assert link.step(1)[:2] == b"\xeb\x90"


def test_the_first_bytes_of_a_connection_are_kept(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        connect = socket.create_connection

        def answered_at_once(*arguments, **options):
            connection = connect(*arguments, **options)
            with server.accept()[0] as client:
                client.sendall(b"first")
            time.sleep(0.05)
            return connection

        monkeypatch.setattr(socket, "create_connection", answered_at_once)
        with closing(GroundPort(f"socket://127.0.0.1:{server.getsockname()[1]}")) as port:
            assert port.read(5) == b"first"
