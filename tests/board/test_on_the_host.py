"""The portable firmware, built for this machine with the address and behaviour sanitizers."""

import random
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from board.bench import START, comparable, emulated, script, sessions
from hypothesis import given, settings
from support import program

import relcore_emulator
from relcore_emulator import Builder, Form, FrameFormat, Kind
from relcore_emulator.instrument.board._build import WARNINGS, write_sources

OSO = relcore_emulator.load_design("oso")
HEADERS = """*IDN? *RST *CLS *OPC? SYST:ERR? SYSTem:ERRor:NEXT? SYST:DROP? RUN:MODE RUN:MODE?
    RUN:STEP run:bits UNIT:SEL UNIT:SELect? OUTP:CODE OUTP:CODE? INP:DIG :INPut:ANALog FAUL:COUN?
    FAUL:SITE? FAUL:INJ FAUL:REL FAUL:FLIP FAUL:CLE FAUL:ACT? ANAL INJ STEP ABOR FAULT: INPU:DIG"""
VALUES = """0 1 2 28 29 94 255 256 2326 2327 -1 -0 +3 1.5 2. .5 . 1e0 25e-1 1E2 1e 1e999 1e-9 0e999
    4294967296 99999999999999999999 0.00000000000000000001 5.0000000001 4.99 0.01 #HFF #hg #Q17 #B12
    #B101 # #HFFFFFFFFF nan A b C STEP FAST real BIPL rnrz-l open SHORT cb_short A.clock.driver
    A.clock.driver.q1 "A.clock.driver.q4" A.clock.driver.q5 A.clock.driver.q0 .q1 '' " ';'
    S1.first_tier.input3 S1.first_tier.input3.q1 A.word_counter.bit2"""


def built(design, folder, sabotage=lambda folder: None):
    write_sources(design, folder)
    sabotage(folder)
    files = [*folder.glob("*.c"), Path(__file__).with_name("host.c")]
    options = ["-std=c11", "-pedantic", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    command = [program("gcc"), *options, *WARNINGS, "-I", folder, *files, "-o", folder / "host"]
    subprocess.run(command, check=True, timeout=300)
    return folder / "host"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return built(OSO, tmp_path_factory.mktemp("host"))


def fed(host, data, *options):
    arguments = [host, host.with_name("telemetry.bin"), *options]
    environment = {"ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(arguments, input=data, capture_output=True, timeout=120, env=environment)
    assert done.returncode == 0, done.stderr.decode()[:2000]
    return comparable(done.stdout, arguments[1].read_bytes())


def command(generator):
    values = generator.choices(VALUES.split(), k=generator.choice([0, 0, 1, 1, 2, 2, 2, 3]))
    return f"{generator.choice(HEADERS.split())} {generator.choice([',', ' , ']).join(values)}"


def garbage(seed, lines):
    """Commands that are nearly right, commands with bytes changed, long lines and plain noise."""
    generator, data = random.Random(seed), bytearray()
    for _ in range(lines):
        line = bytearray(
            ";".join(command(generator) for _ in range(generator.randint(1, 4))), "ascii"
        )
        for _ in range(generator.choice([0, 0, 1, 4])):
            line.insert(generator.randrange(len(line)), generator.choice(b"\"';,: #.e-\0\xff\r\t"))
        kind = generator.random()
        data += generator.randbytes(80) if kind < 0.05 else line * 20 if kind < 0.1 else line
        data += b"\n"
    return bytes(data) + b"\nABOR\n*IDN?\n"


@pytest.mark.parametrize("seed", range(3))
def test_the_parser_survives_garbage(host, seed):
    replies, _ = fed(host, garbage(seed, 20_000), "erratic")
    assert replies.splitlines()[-1].startswith(b"relcore,oso on host,")
    assert all(f"-{code},".encode() in replies for code in (101, 104, 108, 109, 113, 224, 363))


def test_the_garbage_finds_a_planted_overflow(tmp_path):
    def sabotage(folder):
        text = (folder / "scpi.c").read_text()
        (folder / "scpi.c").write_text(text.replace("count < MAX_PARA", "count <= MAX_PARA"))

    with pytest.raises(AssertionError, match=r"out of bounds|AddressSanitizer"):
        fed(built(SCRAMBLE, tmp_path, sabotage), garbage(0, 1000), "erratic")


def test_it_accepts_and_refuses_the_same_commands_as_the_emulator(host):
    generator, lines = random.Random(0), []
    while len(lines) < 30_000:
        line = command(generator)
        if not line.startswith(
            ("*IDN", "ABOR", "RUN:MODE ", "RUN:STEP 2", "RUN:STEP #", "RUN:STEP 9", "RUN:STEP 1E")
        ):
            lines += [line, "SYST:ERR?"]
    ours, theirs = fed(host, script([*START, *lines])), emulated(OSO, lines)
    assert ours[0].splitlines() == theirs[0].splitlines()
    assert ours[1] == theirs[1]


def test_every_site_has_its_name_and_number(host):
    sites = list(OSO.netlist.sites)
    lines = [f"FAUL:SITE? {n + 1};INJ {site},short" for n, site in enumerate(sites)]
    *names, active = fed(host, script([*START, *lines, "FAUL:ACT?"]))[0].decode().splitlines()
    assert names == sites
    assert active.strip('"').split() == [f"{site}:short" for site in sites]


def scramble():
    """Random logic of every kind of cell and every form of switch, with no biphase of its own."""
    generator, b = random.Random(1), Builder()
    words = [b.input("digital.1", 8), b.input("analog.1", 8), b.constant("pattern", 0x5A, 8)]
    nets = [b.input("A.on"), b.constant("high", 1), *(f"A.f{n}" for n in range(6))]
    kinds = [Kind.AND, Kind.NAND, Kind.OR, Kind.NOR, Kind.XOR, Kind.XNOR, Kind.MUX]
    for n in range(42):
        with b.section(f"A.part{n // 9}", generator.choice(list(Form))):
            kind = kinds[n % 7]
            pins = generator.choices(nets, k=3 if kind is Kind.MUX else generator.randint(1, 3))
            if n % 3 == 0:
                words.append(b.gate(kind, f"w{n}", *pins[:-1], generator.choice(words)))
                nets.append(b.bit(f"b{n}", words[-1], n % 8))
            else:
                nets.append(b.gate(kind, f"g{n}", *pins))
    with b.section("A", Form.TIED):
        line = b.passive(Kind.XOR, "line", *nets)
        b.gate(Kind.FLIPFLOP, "f0", b.passive(Kind.NAND, "toggle", "A.f0"))
        for n in range(1, 6):
            b.gate(
                Kind.FLIPFLOP, f"f{n}", generator.choice([line, f"A.f{n - 1}"]), *nets[-n:][: n % 2]
            )
    frame = FrameFormat(b"\xeb\x90", 1, (1,))
    return replace(OSO, netlist=b.netlist(), frame=frame, units=("A",), lines={"NRZL": (line,)})


SCRAMBLE = scramble()


def test_another_netlist_runs_as_in_the_emulator(tmp_path):
    host = built(SCRAMBLE, tmp_path)

    @settings(max_examples=60)
    @given(sessions(SCRAMBLE))
    def compare(lines):
        assert fed(host, script([*START, *lines])) == emulated(SCRAMBLE, lines)

    compare()
