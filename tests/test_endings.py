"""However a command's surroundings fail, it ends with status 2 and the cause."""

import os
import shlex
import subprocess
import sys

import openpyxl
import pytest
from support import RELCORE, run

import relcore

FULL = "No space left on device"
COMMANDS = ["--help", "predict --help", "--version", "examples oso", "predict example:oso --json"]


def shell(line, buffered=True, **options):
    environment = {**os.environ, "PYTHONUNBUFFERED": "" if buffered else "1"}
    command = f"exec {shlex.quote(RELCORE)} {line}"
    return subprocess.run(
        command, shell=True, stderr=subprocess.PIPE, text=True, env=environment, **options
    )


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("command", COMMANDS)
def test_output_to_a_full_disk(command):
    done = shell(f"{command} >/dev/full", buffered="predict" in command)
    assert (done.returncode, done.stderr) == (2, f"error: cannot write the output: {FULL}\n")


@pytest.mark.parametrize("command", ["--help", "frame oso"])
def test_a_reader_that_has_gone(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(command, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, "error: cannot write the output: Broken pipe\n")


def test_no_input_at_all():
    assert "needs a terminal" in shell("monitor <&-").stderr


def test_no_output_at_all():
    done = shell("examples >&-")
    assert done.returncode == 2
    assert done.stderr == "error: cannot write the output: Bad file descriptor\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("line", ["examples none 2>/dev/full", "none 2>/dev/full", "none 2>&-"])
def test_an_error_that_cannot_be_printed_keeps_its_status(line):
    assert shell(line).returncode == 2


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("1 / 0", "bad.py:5: ZeroDivisionError"),
        ("open('/no/such/file')", "error: /no/such/file: No such file or directory"),
        ("raise click.FileError('x')", "Could not open file"),
        ("raise SystemExit('gave up')", "error: gave up"),
        ("raise EOFError", "ended too soon"),
    ],
)
def test_no_accident_in_a_command_looks_like_a_failed_claim(statement, said, tmp_path):
    (tmp_path / "bad.py").write_text(
        f"import click, relcore\n\n@click.command()\ndef bad():\n    {statement}\n\n"
        "@relcore.hookimpl\ndef relcore_commands():\n    return {'bad': bad}\n"
    )
    environment = {**os.environ, "RELCORE_TRACEBACK": ""}
    assert said in run("--plugin", "bad.py", "bad", cwd=tmp_path, env=environment, status=2).stderr


@pytest.mark.parametrize("text", ["x" * 32_768, "\N{ROCKET}" * 16_384], ids=["plain", "wide"])
def test_text_too_long_for_a_cell_draws_a_warning(text, tmp_path):
    table = relcore.Table("parts", ["name", "note"], [["fits", text[1:]], ["long", text]])
    with pytest.warns(UserWarning, match="row 3, column 2 of 'parts' is too long.* cut short"):
        relcore.write_table(tmp_path / "out.xlsx", table)
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert sheet["B2"].value == text[1:]
    assert sheet["B3"].value.endswith(f"{text[0]} [cut]")
    with pytest.warns(UserWarning, match="whole in this file"):
        relcore.write_table(tmp_path / "out.csv", table)
    assert text in (tmp_path / "out.csv").read_text("utf-8")


def test_the_command_line_prints_that_warning(tmp_path):
    names = " ".join(f"R{n}" for n in range(1, 7000))
    (tmp_path / "board.csv").write_text(f"Designator,Value\n{names},10k\n")
    said = run("bom", "board.csv", "-o", "out.xlsx", cwd=tmp_path).stderr
    assert "warning: out.xlsx: the text in row 2" in said
