"""The very image that a board is flashed with, on simavr's ATmega2560."""

from dataclasses import replace
from pathlib import Path

import pytest
from board.bench import START, converse, emulated, image, sessions
from hypothesis import Phase, given, settings

import relcore_emulator
from relcore import RelcoreError
from relcore_emulator import Form
from relcore_emulator.instrument._client import _bursts, _inputs
from relcore_emulator.instrument.board._build import BOARDS, STACK_BYTES
from relcore_emulator.instrument.board._chip import Chip

OSO = relcore_emulator.load_design("oso")
CYCLES_A_BIT = 16_000_000 // 400


def powered_up():
    return Chip(Path(image()[1].path), "mega2560")


@pytest.fixture(scope="module")
def chip():
    return powered_up()


def from_reset(chip, lines):
    converse(chip, START)
    return converse(chip, lines)


@pytest.mark.parametrize("unit", OSO.units)
def test_a_healthy_unit_sends_every_channel(chip, unit):
    trial = OSO.survey[-1]
    lines = _inputs(enumerate(trial.digital, 1), enumerate((c / 50 for c in trial.analog), 1))
    lines += [f"UNIT:SEL {unit}", f"RUN:STEP {trial.frames}"]
    assert from_reset(chip, lines) == emulated(OSO, lines) == (b"", trial.low.tobytes())


@settings(max_examples=100)
@given(sessions(OSO))
def test_it_sends_the_same_bits_as_the_emulator(chip, lines):
    assert from_reset(chip, lines) == emulated(OSO, lines)
    assert chip.status.stack_bytes < STACK_BYTES / 2


def test_that_comparison_notices_another_switch_rule(chip):
    switches = tuple(
        s._replace(form=Form.TIED) if s.form is Form.QUAD else s for s in OSO.netlist.switches
    )
    tied = replace(OSO, netlist=replace(OSO.netlist, switches=switches))

    @settings(max_examples=100, phases=[Phase.generate])
    @given(sessions(OSO))
    def compare(lines):
        assert from_reset(chip, lines) == emulated(tied, lines)

    with pytest.raises(AssertionError):
        compare()


def test_it_fits_the_chip():
    firmware, board = image()[1], BOARDS["mega2560"]
    assert firmware.flash_bytes < board.flash
    assert firmware.ram_bytes + STACK_BYTES <= board.ram
    assert Path(firmware.path).read_text().endswith(":00000001FF\n")


def test_it_keeps_400_bits_a_second_even_if_every_cell_is_evaluated_for_every_bit():
    chip = powered_up()
    chip.run(0.1)
    start, awake, chip.telemetry[:] = chip.status.cycles, chip.status.awake, b""
    chip.commands += b"INP:DIG 1,1\n" * 4000  # each makes all cells stale; two come in a bit time
    while chip.status.cycles < start + 3 * chip.hertz:
        chip.run(0.01)
    bits = (chip.status.cycles - start) / CYCLES_A_BIT
    assert chip.commands
    assert 8 * len(chip.telemetry) == pytest.approx(bits, abs=8)
    assert (chip.status.awake - awake) / bits < 0.9 * CYCLES_A_BIT


def test_in_real_time_it_counts_what_a_stalled_reader_loses():
    chip = powered_up()
    chip.hold(replies=False, telemetry=True)
    for _ in range(30):
        chip.run(0.25)
    replies, telemetry = converse(chip, ["SYST:DROP?"])
    made = chip.status.cycles / CYCLES_A_BIT / 8
    assert telemetry == b""
    assert int(replies.split(b",")[0]) == pytest.approx(made - 255, abs=2)


def test_a_step_waits_for_a_stalled_reader_and_loses_nothing(chip):
    converse(chip, START)
    chip.hold(replies=False, telemetry=True)
    chip.commands += b"RUN:STEP 20\n"
    for _ in range(8):
        chip.run(0.25)
    chip.hold(replies=False, telemetry=False)
    assert converse(chip, ["SYST:DROP?"]) == emulated(OSO, ["RUN:STEP 20", "SYST:DROP?"])


def test_a_burst_behind_a_step_is_held_back_by_the_busy_pin(chip):
    lines = ["RUN:STEP 30", *(f"FAUL:SITE? {n}" for n in range(1, 2327, 4)), "SYST:DROP?"]
    before = chip.status.pauses
    assert from_reset(chip, lines) == emulated(OSO, lines)
    assert chip.status.pauses > before


def test_the_grounds_own_bursts_need_no_busy_pin(chip):
    lines = [f'FAUL:INJ "{site}",open' for site in list(OSO.netlist.sites)[::4]]
    lines += _inputs(enumerate([7] * 28, 1), enumerate([4.98] * 94, 1)) * 3
    lines += ["RUN:STEP 9", *["FAUL:CLE", "RUN:BITS 1", "FAUL:FLIP B.register.bit6"] * 50] * 3
    converse(chip, START)
    before = chip.status.pauses
    for burst in _bursts(lines):
        converse(chip, burst)
    assert chip.status.pauses == before


def test_what_cannot_be_built_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "x.hex"
    with pytest.raises(RelcoreError, match="runs a telemeter"):
        relcore_emulator.build_firmware(path, "example:crc16")
    with pytest.raises(RelcoreError, match="did you mean 'mega2560'"):
        relcore_emulator.build_firmware(path, board="mega")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RelcoreError, match="apt install gcc-avr avr-libc"):
        relcore_emulator.build_firmware(path)
    assert not path.exists()
