"""What holds for every kind of file: damage is refused, and so is a later version of our own."""

import json
import math
import struct
from pathlib import Path

import pytest
from bom.sheets import workbook
from device.rigs import Function, model, write_unit
from fuzzing import fuzz

import relcore
import relcore_flight
from relcore_emulator import Device, Execution, load_design, load_device, run_campaign, validate
from relcore_emulator.netlist.importers.hdl._project import Project, project_of
from relcore_emulator.netlist.importers.hdl._staging import SourceCopies
from relcore_emulator.target import _checkpoint_file
from relcore_emulator.telemetry._packets import PacketDefinition, PacketReports
from relcore_emulator.telemetry._reports import LineReports

BENCH = Path(relcore_flight.__file__).with_name("bench")
PACKET = struct.pack(">HHHBBHHh", 100, 0xC000, 7, 1, 2, 7400, 9, -5)
HANDBOOK = {"handbook": "mil-hdbk-217f", "environment": "SF", "temperature": "40 C"}
TEXTS = {
    "model.yaml": """\
relcore: 1
mission: [{phase: ops, duration: 3 y, environment: SF, temperature: 45 C}]
rules:
  - {name: hot, when: {temperature: {above: 40 C}}, multiply: 2}
  - {name: half, when: {class: capacitor}, require: {voltage_stress: {at_most: 0.5}}}
parts:
  fpga: {rate: 20 FIT, reference_temperature: 55 C, activation_energy: 0.7 eV}
  dose: {model: lognormal_life, median_life: 6 y, sigma: 0.3, clock: calendar}
  upset: {rate: 12 per year, recovery: 10 min, coverage: 0.999}
  lane: {rate: 1e-5 /h, scrub: 1 y}
  valve: {rate: 500 FIT, modes: {leaks: {share: 0.3, cause: wear}, blocked: 0.7}}
triggers: [{when: fpga, fails: [valve]}]
objectives:
  up: {needs: "all(dose, any(2 * upset), any(2 * lane))", severity: 2}
  safe: {fails_when: "in_order(fpga, valve)"}
""",
    "tree.dft": """\
toplevel "T"; // the top
"T" 2of3 "L" "P" "C"; "L" wsp "A" "S"; "P" pand "B" "C"; "F" pdep=0.5 "B" "A";
"A" lambda=1e-3 dorm=0; "B" lambda=2e-3; "C" prob=0.1; "S" lambda=1e-3 dorm=0.5;
""",
    "stresses.csv": """\
Reference,Qty,Description,Part type,Quality,Temperature (C),Applied voltage (V),Rated voltage,\
Applied power,Rated power
C1-C4,4,Ceramic capacitor 100n,,,45.5,12.5,50 V,,
C5,1,Tantalum capacitor 47u,capacitor_CWR,R,70,3.3,6V3,,
R1 R2,2,Resistor 10k,,,-20,,,50 mW,1/8 W
""",
    "makers.csv": """\
Part number,FIT,Reference temperature,Activation energy,Units,Hours,Failures,Test temperature
TPS54*,0.8,55 C,0.7 eV,,,,
STM32,,,,231,1000,0,125 C
""",
    "board.csv": "Reference,Description,Part number\nU1,Regulator,TPS5430\nU2,Processor,STM32\n",
    "lives.csv": "from (h),to (h),count\n0,1000.5,2\n1000.5,2500,3\n2500,4000,5\n4000,,120\n",
    "line.txt": 'hk: state=OK volts=7.4V note="a b"\n{"eps": {"volts": [7.4, 7.3]}, "ok": true}\n',
    "flop.bench": "INPUT(d)\nOUTPUT(q)\nq = DFF(d)\n",
    "run.vcd": """\
$timescale 1ns $end $scope module tb $end $scope module dut $end
$var wire 1 c clk $end $var wire 1 d d [0:0] $end $var reg 1 q q $end $var real 64 r t $end
$upscope $end $upscope $end $enddefinitions $end
#0 $dumpvars 0c b1 d 0q r0.5 r $end #5 1c 1q #10 0c b0 d $comment no $end #15 1c 0q #20 0c #25 1c
""",
    "all.f": '// all\n+incdir+. +define+W=2+FAST -D X=1\n/* ours */ -v "top.v" # last\n',
    "top.v": """\
`include "width.vh"
module top(input a, output y); /* one gate */ buf #1 (y, a);
  initial begin $display("a=%d", (a)); $readmemh("line.txt", m); $finish; end
endmodule
""",
    "width.vh": "`define W 2\n",
    "measured.yaml": """\
relcore: 1
mission: 1 y
parts: {logic: {model: campaign, file: campaign.json, upset_rate: 1e-6 /h}}
objectives: {up: {needs: logic}}
""",
}
PAIR = "{a: {rate: 1e-4 /h, modes: {open: 0.3, short: 0.7}}, b: {rate: 2e-4 /h}}", "any(a, b)"


def bench(checkpoint=None):
    device = Device(model(*PAIR), Function(lambda faults: "b" not in faults))
    return validate(device, trials=12, execution=Execution(checkpoint=checkpoint))


def campaign(checkpoint=None):
    design = load_design("flop.bench", cycles=8)
    return run_campaign(
        design, fault_model="upset", execution=Execution(workers=1, checkpoint=checkpoint)
    )


def save(path, result):
    path.write_text(json.dumps({"relcore": 1, **result.as_json()}))


def as_workbook(path):
    rows = [line.split(",") for line in TEXTS["stresses.csv"].splitlines()]
    workbook(path, parts=[[*rows[0], "Tolerance (%)"], *rows[1:], ["R3", 1, "#N/A", "=A1"]])


def predict(path):
    for objective in relcore.predict(relcore.load(path)).objectives.values():
        assert 0 <= objective.reliability <= 1


def rate(path, **options):
    assert 0 <= relcore.read_bom(path, **HANDBOOK, **options).rate < math.inf


def fit(path):
    low, high = relcore.fit(path).b_life(0.1)[1]
    assert 0 <= low <= high


def notes(path):
    relcore.fmeca(model(*PAIR), notes=path).as_json()


def packets(path):
    PacketReports(PacketDefinition(path)).feed(PACKET * 2)


def line(path):
    reader = LineReports()
    reader.feed(path.read_bytes() + b"\n")
    assert reader.feed(b"a=1\n") == [{"a": "1"}]


def validation(path):
    from relcore.report._validation import read_validation

    assert all(
        0 <= each.low <= each.high <= 1 for each in read_validation(path).objectives.values()
    )


READERS = {
    "model.yaml": predict,
    "tree.dft": predict,
    "stresses.csv": lambda path: rate(path, method="stress"),
    "stresses.xlsx": lambda path: rate(path, method="stress"),
    "makers.csv": lambda path: rate("board.csv", makers=path),
    "lives.csv": fit,
    "notes.xlsx": notes,
    "notes.csv": notes,
    "device.yaml": load_device,
    "packets.xml": packets,
    "systems.xml": packets,
    "packets.bin": lambda path: PacketReports(PacketDefinition(BENCH / "housekeeping.xml")).feed(
        path.read_bytes()
    ),
    "line.txt": line,
    "run.vcd": lambda path: load_design("flop.bench", vcd=path),
    "all.f": lambda path: SourceCopies(project_of(Project([str(path)]))),
    "top.v": lambda path: SourceCopies(Project([str(path)])),
    "trials.json": bench,
    "checkpoint.json": campaign,
    "campaign.json": lambda _: predict("measured.yaml"),
    "validation.json": validation,
}


def systems(path):
    from device.test_xtce import DERIVED, SPLINE, XTCE, A, array, b_at

    types = array(1).replace('"u8"', '"v"') + DERIVED.replace('"t"', '"w"').replace('"v"', '"x"')
    types += SPLINE.replace('"t"', '"v"')
    path.write_text(XTCE.format(types=types, entries=A + b_at(40, "previousEntry"), more=""))


WRITERS = {
    "stresses.xlsx": as_workbook,
    "notes.xlsx": lambda path: relcore.write_fmeca(relcore.fmeca(model(*PAIR)), path),
    "notes.csv": lambda path: path.write_text("Item,Failure mode,Cause,Severity\na,open,wear,2\n"),
    "device.yaml": lambda path: write_unit(path.parent),
    "packets.xml": lambda path: path.write_bytes((BENCH / "housekeeping.xml").read_bytes()),
    "systems.xml": systems,
    "packets.bin": lambda path: path.write_bytes(PACKET * 3),
    "trials.json": bench,
    "checkpoint.json": campaign,
    "campaign.json": lambda path: save(path, campaign()),
    "validation.json": lambda path: save(path, bench()),
}


@pytest.fixture
def sample(tmp_path, monkeypatch):
    def written(name):
        if name in WRITERS:
            WRITERS[name](tmp_path / name)
        return tmp_path / name

    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    return written


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_or_refused(sample, name):
    fuzz(sample(name), READERS[name])


@pytest.mark.parametrize(
    ("name", "careless", "error"),
    [
        ("lives.csv", lambda rows: [float(row[0]) for row in rows[1:] if row[0]], ValueError),
        ("lives.csv", lambda rows: [row[2] for row in rows[1:] if row[0]], IndexError),
    ],
)
def test_the_damage_catches_a_careless_reader(sample, name, careless, error):
    def read(path):
        careless([row.split(",") for row in path.read_text("latin-1").split("\n")])

    with pytest.raises(error):
        fuzz(sample(name), read)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("trials.json", "relcore_trials"),
        ("checkpoint.json", "relcore_checkpoint"),
        ("campaign.json", "relcore"),
        ("validation.json", "relcore"),
    ],
)
def test_a_later_version_is_refused_and_left_alone(sample, name, key):
    path = sample(name)
    assert json.loads(path.read_text())[key] == 1
    path.write_text(later := json.dumps({key: 2, "all else": "has changed"}))
    with pytest.raises(relcore.RelcoreError, match=r"format.* is 2, and this relcore reads 1"):
        READERS[name](path)
    assert path.read_text() == later


@pytest.mark.parametrize(
    ("name", "mebibytes"),
    [
        ("tree.dft", 8),
        ("makers.csv", 32),
        ("lives.csv", 32),
        ("notes.xlsx", 32),
        ("device.yaml", 1),
        ("packets.xml", 32),
        ("all.f", 1),
        ("trials.json", 2),
        ("checkpoint.json", 2),
        ("campaign.json", 32),
        ("validation.json", 32),
    ],
)
def test_a_file_past_its_limit_is_refused(sample, monkeypatch, name, mebibytes):
    monkeypatch.setattr(_checkpoint_file, "MAX_BYTES", 2 * 2**20)
    with (path := sample(name)).open("ab") as file:
        file.truncate(mebibytes * 2**20 + 1)
    with pytest.raises(relcore.RelcoreError, match=f"larger than the limit of {mebibytes} MiB"):
        READERS[name](path)


SPARES = [f"S{n}" for n in range(302)]
PAST_A_LIMIT = [
    ("tree.dft", '"C" prob', "a or b;" * 100_000 + '"C" prob', "limit of 100,000 statements"),
    ("tree.dft", '"C" prob', f'"{"C" * 501}" prob', "1 to 500 printable characters"),
    ("tree.dft", "lambda=2e-3", "lambda=2e-3 phases=101", "100"),
    ("tree.dft", '"A" "S";', f"{' '.join(SPARES)}; {' lambda=1;'.join(SPARES)} lambda=1;", "300"),
    ("makers.csv", "STM32", "".join(f"X{n}*,1,55 C\n" for n in range(2000)) + "STM32", "2,000"),
    ("lives.csv", ",120", ",1000000000001", "up to 1,000,000,000,000"),
    ("lives.csv", ",120", ",120" + "\n" * 200_000, "limit of 200,000 lines"),
    ("device.yaml", "RESET", "R" * 1001, "1 to 1,000 printable characters"),
    ("device.yaml", "2 s", "61 min", "at most 3600 s"),
    ("run.vcd", "$comment no", "$comment " + "o" * 2**20, "longer than the limit of 1 MiB"),
]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"), PAST_A_LIMIT, ids=lambda text: text[:20]
)
def test_content_past_a_limit_is_refused(sample, name, old, new, message):
    path = sample(name)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(relcore.RelcoreError, match=f": .*{message}"):
        READERS[name](path)


def test_a_line_past_the_limit_is_no_report():
    reader = LineReports()
    assert reader.feed(b"a=1 " * 2**14 + b"\n" + b"b=2 " * (2**14 + 1) + b"\n") == [{"a": "1"}]


def test_a_device_with_too_many_faults_is_refused():
    with pytest.raises(relcore.RelcoreError, match="2,000"):
        validate(Device(model("{a: {rate: 1 FIT}}", "any(2001 * a)"), Function(bool)))
