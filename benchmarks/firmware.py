"""The firmware's size, and its cycles as simavr counts them, against what the chip has."""

import tempfile
import time
from pathlib import Path

import relcore_emulator
from relcore_emulator.instrument.board._build import BOARDS
from relcore_emulator.instrument.board._chip import Chip

BOARD = BOARDS["mega2560"]
OSO = relcore_emulator.load_design()
BUDGET = BOARD.hertz / OSO.frame.bit_rate


def awake(chip: Chip, lines: list[str]) -> int:
    """The cycles that the chip works for these commands."""
    before, chip.replies[:] = chip.status.awake, b""
    chip.commands += "\n".join([*lines, "SYST:ERR?\n"]).encode()
    while not chip.replies.endswith(b"\n"):
        chip.run(0.002)
    assert chip.replies.startswith(b"0,")
    return int(chip.status.awake - before)


def report(name: str, cycles: float) -> None:
    print(f"{name}: {cycles:,.0f} cycles a bit, {cycles / BUDGET:.0%} of {BUDGET:,.0f}")


def main(image: Path) -> None:
    firmware = relcore_emulator.build_firmware(image)
    print(f"flash: {firmware.flash_bytes:,} of {BOARD.flash:,} bytes")
    chip, trial = Chip(image, "mega2560"), OSO.survey[0]
    inputs = [f"INP:DIG {n},{value}" for n, value in enumerate(trial.digital, 1)]
    inputs += [f"INP:ANAL {n},{counts / 50}" for n, counts in enumerate(trial.analog, 1)]
    awake(chip, ["RUN:MODE STEP", "*RST", *inputs])

    bits, start = 96 * OSO.frame.bits, time.process_time()
    report("healthy", awake(chip, ["RUN:STEP 96"]) / bits)
    speed = bits / (time.process_time() - start)
    # A changed input makes every cell stale, which is more than any set of faults can do.
    worst = awake(chip, ["INP:DIG 1,1;RUN:BITS 1"] * 256)
    report("every cell evaluated", (worst - awake(chip, ["INP:DIG 1,1;RUN:BITS 0"] * 256)) / 256)

    awake(chip, [f"FAUL:INJ {site},open" for site in list(OSO.netlist.sites)[::7]])
    awake(chip, ["*RST"])
    stack = chip.status.stack_bytes
    print(f"RAM: {firmware.ram_bytes:,} bytes and {stack} of stack, of {BOARD.ram:,}")
    print(f"a step under simavr: {speed:,.0f} bit/s, {speed / 400:.0f} times real time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "firmware.hex"))
