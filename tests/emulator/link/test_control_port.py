"""The emulator's two ports, through plain pyserial."""

import os
import time
from contextlib import closing

import pytest
import serial
from emulator.link.abuse import *  # noqa: F403  (the board has to pass the same tests)
from emulator.rig import STOPPED_CLOCK, Terminal, emulating

import relcore_emulator


@pytest.fixture(scope="module")
def ports():
    with emulating() as (_, names):
        yield names


@pytest.fixture
def terminal(ports):
    with closing(Terminal(ports)) as opened:
        yield opened


def test_a_frame_carries_its_inputs(terminal):
    assert terminal.ask("inp:dig 1,#H5A;:INPut:DIGital 28, 255;ANAL 1,5;ANAL 48,2.5e0;*OPC?") == "1"
    digital = bytes([0xEB, 0x90, 0x5A, *[0] * 26, 255])
    assert terminal.step(32, 2) == digital + bytes([255, 255]) + digital + bytes([250, 125])


def test_biphase_sends_a_one_as_high_then_low(terminal):
    assert terminal.ask("OUTP:CODE BIPL\n*OPC?") == "1"
    assert terminal.step(64, 1)[:6] == bytes.fromhex("a99a 9655 5555")


def test_a_dead_unit_holds_the_line_and_the_spare_takes_over(terminal):
    for fault in STOPPED_CLOCK:
        assert terminal.ask(f"FAULt:INJect {fault.replace(':', ',')}\nSYST:ERR?") == '0,"No error"'
    assert terminal.step(32, 2) == b"\xff" * 64
    assert terminal.ask("OUTP:CODE BIPL\n*OPC?") == "1"
    assert terminal.step(64, 1) == b"\xff" * 64
    assert terminal.ask("OUTP:CODE NRZL\nUNIT:SEL B\n*OPC?") == "1"
    assert terminal.step(32, 1)[:2] == b"\xeb\x90"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("BOGUS", -113),
        ("RUN:STEP", -109),
        ("RUN:STEP 1,2", -108),
        ("RUN:STEP -1", -222),
        ("RUN:STEP 1e999", -222),
        ("RUN:STEP nan", -104),
        ("RUN:MODE SLOW", -224),
        ("INP:DIG 29,0", -222),
        ("INP:DIG 1,1.5", -104),
        ("INP:ANAL 1,5.5", -222),
        ("UNIT:SEL C", -224),
        ('FAUL:INJ "nowhere",open', -224),
        ("FAUL:INJ A.clock.driver.q1,melted", -224),
        ("FAUL:SITE? 0", -222),
        ("\xff\x00", -101),
        pytest.param("x" * 100_000, -363, id="endless"),
    ],
)
def test_a_bad_line_goes_to_the_error_queue(terminal, line, code):
    assert terminal.ask(f"{line}\nSYST:ERR?").startswith(f'{code},"')
    assert terminal.ask("SYST:ERR?") == '0,"No error"'


def test_the_common_commands_of_ieee_488_2(terminal):
    dialogue = [
        ("*ESE 35.6;*SRE 255;*ESE?;*SRE?", "36;191"),
        ("*SRE 32;*STB?", "0"),
        ("BOGUS\n*STB?", str(4 + 32 + 64)),
        ("*ESR?;*ESR?;*STB?", f"32;0;{4 + 16}"),
        ("*ESE 256\n*STB?", "4"),
        ("RUN:STEP 1;*WAI;*OPC;*ESR?", str(16 + 1)),
        ("BOGUS;*CLS;*RST;*STB?;*ESR?;*ESE?;*SRE?", "0;0;36;32"),
        ("FAUL:INJ A.clock.driver.q1,open;*TST?;:FAUL:ACT?", '0;"A.clock.driver.q1:open"'),
        ("*ESE 0;*SRE 0;SYST:ERR?", '0,"No error"'),
    ]
    assert [(said, terminal.ask(said)) for said, _ in dialogue] == dialogue


@pytest.mark.parametrize("line", [":ABOR", " :abort ", "*CLS;:ABORt"])
def test_abort_in_any_spelling_ends_a_step_that_nobody_reads(terminal, line):
    terminal.control.write(b"RUN:STEP 1000000\n")
    assert terminal.telemetry.read(1)
    assert terminal.ask(f"{line}\nSYST:ERR?") == '0,"No error"'


def test_a_burst_of_commands_loses_none(terminal):
    count = int(terminal.ask("FAUL:COUN?"))
    terminal.control.write("".join(f"FAUL:SITE? {n + 1}\n" for n in range(count)).encode())
    sites = {terminal.control.readline().decode().strip() for _ in range(count)}
    assert len(sites) == count
    assert {site.partition(".")[0] for site in sites} == {"A", "B", "S1", "S2"}


def test_step_mode_keeps_every_byte_for_a_late_reader(terminal):
    assert terminal.ask("RUN:STEP 1500\n*IDN?").startswith("relcore,")
    data = terminal.telemetry.read(1500 * 32)
    assert data[::32] == b"\xeb" * 1500
    assert terminal.ask("*OPC?") == "1"


def test_control_answers_while_nobody_reads_telemetry(terminal):
    assert terminal.ask("RUN:MODE FAST\nRUN:MODE?") == "FAST"
    time.sleep(0.5)
    assert terminal.ask("*OPC?") == "1"


def test_steps_of_bits_add_up_and_a_fault_can_be_released(terminal):
    stop = "".join(f"FAUL:INJ {fault.replace(':', ',')}\n" for fault in STOPPED_CLOCK)
    lines = f"RUN:BITS 4\n{stop}RUN:BITS 8\nFAUL:REL A.clock.driver.q3\nRUN:BITS 12\nFAUL:ACT?"
    assert terminal.ask(lines) == '"A.clock.driver.q1:open"'
    assert terminal.telemetry.read(3) == b"\xef\xfb\x90"


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("DROP 4,8", "e000 0000"),
        ("SLIP 0,-4", "b900 0000"),
        ("SLIP 0,4", "feb9 0000"),
        ("CUT 1,1", "eb00 0000"),
        ("BER 1", "146f ffff"),
        ("BER 1;CLE", "eb90 0000"),
    ],
)
def test_link_faults(terminal, fault, expected):
    assert terminal.ask(f"LINK:{fault}\nSYST:ERR?") == '0,"No error"'
    assert terminal.step(4, 1) == bytes.fromhex(expected)


def test_real_time_is_the_mode_at_start_and_sockets_serve_too():
    loopback = "socket://127.0.0.1:0"
    with emulating("--telemetry", loopback, "--control", loopback) as (_, names):
        with serial.serial_for_url(names["telemetry"], timeout=20) as port:
            start = time.monotonic()
            assert b"\xeb\x90" in port.read(50)
            assert time.monotonic() - start > 0.5
        with closing(Terminal(names)) as terminal:
            assert terminal.step(32, 1)[:2] == b"\xeb\x90"

            # What a client leaves half said is refused, and what nobody receives is counted.
            terminal.control.write(b"RUN:MODE REAL\nINP:DIG 1,25")
        time.sleep(0.3)
        with serial.serial_for_url(names["control"], timeout=20) as port:
            port.write(b"SYST:ERR?\nSYST:DROP?\n")
            assert port.readline().startswith(b"-101,")
            assert all(int(count) > 0 for count in port.readline().split(b","))


def test_it_serves_ports_that_the_user_names():
    (telemetry, telemetry_end), (control, control_end) = os.openpty(), os.openpty()
    arguments = "--telemetry", os.ttyname(telemetry_end), "--control", os.ttyname(control_end)
    with emulating(*arguments):
        os.write(control, b"*IDN?\n")
        assert os.read(control, 100).startswith(b"relcore,")
        assert os.read(telemetry, 1)
    for descriptor in (telemetry, telemetry_end, control, control_end):
        os.close(descriptor)


def test_decode_joins_a_live_stream_in_mid_frame(ports):
    with closing(Terminal(ports)) as terminal:
        assert (
            terminal.ask("INP:DIG 1,90\nOUTP:CODE BIPM\nRUN:BITS 77\nRUN:MODE REAL\n*OPC?") == "1"
        )
    found = relcore_emulator.decode(ports["telemetry"], code="BIPM", frames=2)
    assert [frame.words[:3] for frame in found.frames] == [b"\xeb\x90\x5a"] * 2
