"""The line that a long command keeps on a terminal."""

import os
import pty
import re
import select
import subprocess

import pytest
from support import RELCORE, run

from relcore._activity import counted, under_way
from relcore_emulator.ports._recording import Recorder

ERASE = "\r\x1b[K"
PLUGIN = """
import sys

import click

import relcore
from relcore.cli import show_progress
from relcore.toolkit import doing


@click.command()
@click.argument("ending")
def slow(ending):
    sys.stdin.readline()
    show_progress("racks", 1, 4)
    with doing("boards\\x1b", total=1200) as activity:
        activity.done += 5
        sys.stdin.readline()
        click.echo("warning: one is odd", err=True)
        sys.stdin.readline()
        if ending == "error":
            raise relcore.RelcoreError("no luck")
    show_progress("racks", 4, 4)
    click.echo("result")


@relcore.hookimpl
def relcore_commands():
    return {"slow": slow}
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "slow.py").write_text(PLUGIN)
    return tmp_path / "slow.py"


@pytest.mark.parametrize(("ending", "last"), [("well", "result"), ("error", "error: no luck")])
def test_a_terminal_shows_the_work_and_keeps_only_what_was_printed(plugin, ending, last):
    ours, theirs = pty.openpty()
    command = [RELCORE, "--plugin", plugin, "slow", ending]
    streams = {"stdin": subprocess.PIPE, "stdout": theirs, "stderr": theirs}
    seen = ""
    with subprocess.Popen(command, env={**os.environ, "TERM": "xterm"}, **streams) as child:
        for awaited in (r"\d s: working", r"1 of 4 racks; 5 of 1,200 boards\?", r"odd\s.*boards"):
            while not re.search(awaited, seen, re.DOTALL):
                assert select.select([ours], [], [], 60)[0], seen
                seen += os.read(ours, 4096).decode()
            child.stdin.write(b"\n")
            child.stdin.flush()
    while select.select([ours], [], [], 0.2)[0]:
        seen += os.read(ours, 4096).decode()
    os.close(ours)
    os.close(theirs)
    left = [line.rpartition(ERASE)[2] for line in seen.split("\r\n")]
    assert left == ["warning: one is odd", last, ""]


def test_a_log_gets_whole_lines_and_only_of_what_is_reported(plugin):
    done = run("--plugin", plugin, "slow", "well", input="")
    assert done.stderr.endswith("warning: one is odd\n4 of 4 racks\n")
    assert "boards" not in done.stderr


def test_a_loop_is_counted_until_it_is_left():
    for letter in counted("abc", "letters"):
        if letter == "c":
            assert list(map(str, under_way)) == ["2 of 3 letters"]
            break
    assert not under_way


def test_a_recording_counts_its_bytes_with_or_without_an_end(tmp_path):
    for size, shown in ((2000, "1,200 of 2,000"), (float("inf"), "1,200")):
        with Recorder(tmp_path / "pass.bin", size) as recorder:
            recorder.write(bytes(1200))
            assert list(map(str, under_way)) == [f"{shown} bytes recorded"]
    assert not under_way
