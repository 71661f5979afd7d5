"""`decode`, its files, and what programs that we did not write make of them."""

import csv
import json
import subprocess
import tracemalloc

import numpy as np
import pytest
import space_packet_parser
from emulator.pcm.streams import frames_of, rows_of
from support import program, run, run_json

import relcore_emulator
from relcore import RelcoreError
from relcore_emulator import decode, load_layout, write_layout
from relcore_emulator.telemetry._codes import CODES

ROWS = frames_of(150)
ROCKET = """\
relcore_frame: 1
bit_rate: 1000
word_bits: 10
words: 9
sync: 0xEDE20
channels:
  count: {word: 3, bits: 4}
  armed: {word: 3, bit: 10}
  spin: {word: [4, 8], signed: true, scale: 0.5, unit: °/s}
  clock: {word: 5, bits: 20}
subcommutators:
  slow:
    word: 9
    positions: 4
    counter: count
    scale: 0.01
    unit: V
    channels:
      battery: 0
      skin: {position: 3, scale: 1, offset: -50, unit: C}
"""


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "pass.bin").write_bytes(ROWS.tobytes())
    return tmp_path / "pass.bin"


@pytest.fixture
def rocket(tmp_path):
    """A frame file, a recording of eight frames of 90 bits, and the first frame."""
    frames = [
        f"{0xEDE20:020b}{n:04b}000001{1024 - 20:010b}{70_000 + n:020b}{0:010b}{n:010b}{500:010b}"
        for n in range(8)
    ]
    (tmp_path / "rocket.yaml").write_text(ROCKET, encoding="utf-8")
    (tmp_path / "rocket.bin").write_bytes(int("".join(frames), 2).to_bytes(90))
    return tmp_path / "rocket.yaml", tmp_path / "rocket.bin", (int(frames[0], 2) << 6).to_bytes(12)


def table(source, **options):
    decode(source, output=source.with_suffix(".csv"), **options)
    with source.with_suffix(".csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_command_decodes_a_biphase_recording(tmp_path):
    path, bits = tmp_path / "pass.bin", np.unpackbits(ROWS)
    path.write_bytes(np.packbits(np.column_stack([bits, 1 - bits])).tobytes())
    result = run_json("decode", path, "--code", "bip-l")
    assert [frame["words"] for frame in result["frames"]] == ROWS.tolist()
    assert result == {"relcore": 1, **decode(path, code="BIPL").as_json()}
    assert "EB 90" in run("decode", path, "--code", "BIPL").stdout
    assert "in the line code BIPL" in decode(path).warnings[0]


@pytest.mark.parametrize("count", [0, 1, 2])
def test_short_recordings(recording, count):
    recording.write_bytes(ROWS[:count].tobytes())
    result = decode(recording, output=recording.with_suffix(".json"))
    assert [frame.words for frame in result.frames] == rows_of(ROWS[:count])
    assert len(json.loads(recording.with_suffix(".json").read_text())["frames"]) == count


@pytest.mark.parametrize("count", [1, 7, 150])
def test_it_stops_after_so_many_frames(recording, count):
    assert [frame.words for frame in decode(recording, frames=count).frames] == rows_of(
        ROWS[:count]
    )


def test_csv_gives_each_analog_input_in_volts(recording):
    rows = table(recording)
    assert [int(row["digital28"]) for row in rows] == ROWS[:, 29].tolist()
    assert rows[50]["time [s]"] == "32.0"
    for number in range(1, 95):
        seen = [(n % 48, row[f"analog{number} [V]"]) for n, row in enumerate(rows)]
        assert {(n, float(v)) for n, v in seen if v} == {((number - 1) % 47 + 1, number / 25)}


def test_a_subcommutator_in_doubt_is_left_blank_rather_than_misread(recording):
    rows = np.delete(ROWS, range(5), axis=0)
    rows[60, 30] = 255
    recording.write_bytes(rows.tobytes())
    readings = [
        (n, float(row[f"analog{n} [V]"]))
        for row in table(recording)
        for n in range(1, 48)
        if row[f"analog{n} [V]"]
    ]
    assert all(volts == n / 25 for n, volts in readings)
    assert len(readings) == 16 + 47 + 5


def test_memory_does_not_grow_with_the_recording(recording):
    def peak(copies):
        recording.write_bytes(ROWS[:144].tobytes() * copies)
        tracemalloc.start()
        try:
            result = decode(recording, output=recording.with_suffix(".json"), keep=0)
            assert result.counts["locked"] == 144 * copies
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1000) < 1.2 * peak(100)


def test_another_format_comes_from_its_file(rocket):
    layout, recording, first = rocket
    rows = table(recording, layout=layout)
    assert rows[3] == {
        **{"time [s]": "0.27", "bit": "270", "status": "locked", "count": "3", "armed": "1"},
        **{"spin_1 [°/s]": "-10", "spin_2 [°/s]": "1.5", "clock": "70003", "slow [V]": "5"},
        **{"battery [V]": "", "skin [C]": "450"},
    }
    assert [row["battery [V]"] for row in rows] == ["5", "", "", ""] * 2
    assert decode(recording, layout=layout).as_json()["frames"][0]["words"][2:4] == [1, 1004]
    parsed = load_layout(layout).struct().parse(first)
    assert (parsed.spin_1, parsed.clock) == (-20, 70_000)


def test_a_written_frame_file_reads_back(rocket, tmp_path):
    for layout in (load_layout("oso"), load_layout(rocket[0])):
        write_layout(layout, tmp_path / "again.yaml")
        assert load_layout(tmp_path / "again.yaml") == layout


@pytest.mark.parametrize(
    ("right", "wrong", "line", "said"),
    [
        ("relcore_frame: 1", "relcore_frame: 2", 1, "reads version 1"),
        ("relcore_frame: 1", "relcore: 1", 1, "needs the line"),
        ("bit_rate: 1000", "bit_rate: 1,000", 2, "must be a number"),
        ("words: 9", "words: 1e9", 4, "whole number from 2 to 6553"),
        ("0xEDE20", "EDE20", 5, "as in 0xEB90"),
        ("0xEDE20", "0xFFFFF", 5, "both ones and zeros"),
        ("count: {word: 3", "count: {word: 2", 7, "overlaps the sync word in word 2"),
        ("armed:", "=armed:", 8, "a name is a letter"),
        ("armed:", "status:", 8, "is taken"),
        ("signed", "singed", 9, "did you mean 'signed'"),
        ("word: 5,", "word: 9,", 10, "past the end"),
        ("counter: count", "sync: 0", 19, "from 1 to 3"),
        ("counter: count", "counter: cont", 15, "did you mean 'count'"),
        ("counter: count", "counter: armed", 15, "cannot count 4"),
        ("skin:", "clock:", 20, "named on line 10"),
        ("position: 3", "position: 0", 20, "battery is at position 0"),
    ],
)
def test_a_mistake_in_a_frame_file_is_named_with_its_line(rocket, right, wrong, line, said):
    rocket[0].write_text(ROCKET.replace(right, wrong), encoding="utf-8")
    with pytest.raises(RelcoreError, match=f"rocket.yaml:{line}: .*{said}"):
        load_layout(rocket[0])


def test_an_output_never_replaces_its_source(recording):
    source = recording.rename(recording.with_suffix(".csv"))
    with pytest.raises(RelcoreError, match="this is an input"):
        decode(source, output=source)
    with pytest.raises(RelcoreError, match="cannot read"):
        decode(recording, output=source)
    assert source.read_bytes() == ROWS.tobytes()


def sigrok(waveform, *options):
    command = [program("sigrok-cli"), "-i", waveform, "-I", "vcd:downsample=125", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    return [line.partition(": ")[2] for line in done.stdout.splitlines()]


def test_sigrok_reads_the_emulators_frames_from_the_waveform(tmp_path):
    relcore_emulator.record(tmp_path / "live.bin", frames=2)
    decode(tmp_path / "live.bin", output=tmp_path / "live.vcd")
    read = sigrok(tmp_path / "live.vcd", "-P", "spi:clk=clk:mosi=line", "-A", "spi=mosi-data")
    assert bytes.fromhex("".join(read)) == relcore_emulator.load_design().survey[0].low.tobytes()


def test_sigrok_reads_biphase_as_manchester(recording):
    bits = np.unpackbits(np.concatenate([np.frombuffer(b"\xff\xff", np.uint8), ROWS[:2].ravel()]))
    idle = bytes(2)
    recording.write_bytes(idle + np.packbits(CODES["BIPL"]().encode(bits)).tobytes() + idle)
    decode(recording, code="BIPL", output=recording.with_suffix(".vcd"))
    decoder = "ook:data=line:decodeas=Manchester:preamble=1111"
    read = "".join(sigrok(recording.with_suffix(".vcd"), "-P", decoder, "-A", "ook=1111"))
    assert "".join(map(str, bits[16:-8])) in read


@pytest.mark.filterwarnings("ignore:Number of bits parsed")
def test_space_packet_parser_reads_frames_by_our_xtce(rocket, tmp_path):
    def parse(layout, frame):
        run("frame", layout, "-o", tmp_path / "frame.xml")
        definition = space_packet_parser.load_xtce(tmp_path / "frame.xml")
        return definition.parse_bytes(frame, root_container_name="Frame")

    packet = parse("oso", ROWS[5].tobytes())
    assert [packet[f"digital{n}"] for n in range(1, 29)] == ROWS[5, 2:30].tolist()
    assert (packet["sync"], packet["S1"], packet["S2"]) == pytest.approx((0xEB90, 0.2, 2.08))
    packet = parse(rocket[0], rocket[2])
    assert [packet[name] for name in ("armed", "spin_1", "clock", "slow")] == [1, -10, 70_000, 5]
