"""The firmware and the emulator, given the same commands."""

import functools
import re
import subprocess
import tempfile
from pathlib import Path

import pytest
from emulator.rig import fault_sets
from hypothesis import strategies as st
from support import program

import relcore_emulator
from relcore_emulator import Kind
from relcore_emulator.instrument._instrument import Instrument
from relcore_emulator.telemetry._codes import CODES

START = ["RUN:MODE STEP", "*RST", "*CLS"]


def need_the_simulator():
    program("avr-gcc")
    program("cc")
    test = b"#include <simavr/sim_avr.h>\n"
    if subprocess.run(["cc", "-E", "-"], input=test, capture_output=True).returncode:
        pytest.skip("needs libsimavr-dev")


@functools.cache
def image():
    """The folder that holds the image, and what the build said of it."""
    need_the_simulator()
    folder = tempfile.TemporaryDirectory()
    return folder, relcore_emulator.build_firmware(Path(folder.name, "oso.hex"))


def script(lines):
    return "".join(f"{line}\n" for line in lines).encode("latin-1")


def comparable(replies, telemetry):
    """Only the emulator adds a detail to an error's title."""
    return re.sub(rb'(-\d+,"[^";]*);[^"]*"', rb'\1"', replies), bytes(telemetry)


def emulated(design, lines):
    instrument, telemetry = Instrument(design), bytearray()
    instrument.receive(script([*START, *lines]))
    while instrument.work() or instrument.stepped:
        telemetry += instrument.stepped
        instrument.stepped.clear()
    return comparable(bytes(instrument.replies), telemetry)


def converse(chip, lines):
    """Send lines to a simulated chip, and return its replies and telemetry once it is done."""
    chip.replies.clear()
    chip.commands += script([*lines, "*OPC?;*IDN?"])
    deadline = chip.status.cycles + 60 * chip.hertz
    while not (found := re.search(rb"1;relcore,.*\n", chip.replies)):
        assert chip.status.cycles < deadline
        chip.run(0.01)
    answer = comparable(bytes(chip.replies[: found.start()]), chip.telemetry)
    chip.telemetry.clear()
    return answer


def sessions(design):
    """Inputs, then faults and other commands between steps, and then what the device says."""
    netlist, frame = design.netlist, design.frame
    flipflops = [cell.name for cell in netlist.of_kind(Kind.FLIPFLOP)]
    faults = fault_sets(netlist).map(lambda fs: [f"FAUL:INJ {f.replace(':', ',')}" for f in fs])
    other = st.one_of(
        st.sampled_from(design.units).map("UNIT:SEL {}".format),
        st.sampled_from(list(CODES)).map("OUTP:CODE {}".format),
        st.sampled_from(flipflops).map("FAUL:FLIP {}".format),
        st.sampled_from(list(netlist.sites)).map("FAUL:REL {}".format),
        st.just("FAUL:CLE"),
    )
    stage = st.tuples(faults, st.lists(other, max_size=2), st.integers(1, 700)).map(
        lambda parts: [*parts[0], *parts[1], f"RUN:BITS {parts[2]}", "FAUL:ACT?"]
    )

    def inputs(random):
        return [
            *(f"INP:DIG {n + 1},{random.randrange(256)}" for n in range(frame.digital)),
            *(f"INP:ANAL {n + 1},{random.randrange(501) / 100}" for n in range(frame.analog)),
        ]

    ending = ["RUN:STEP 2", "SYST:ERR?"]
    return st.tuples(
        st.randoms(use_true_random=True).map(inputs), st.lists(stage, min_size=1, max_size=3)
    ).map(lambda parts: [*parts[0], *(line for lines in parts[1] for line in lines), *ending])
