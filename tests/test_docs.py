"""Runs the examples of each page, in order and in one scratch folder.

A fenced block with `title="NAME"` is written to that file. In a `console` block each `$` line is
run, must exit 0 or as its `# exits N` says, and must print the lines under it, where `...` stands
for anything. A `python` block is run. Other blocks are only for reading.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import RELCORE, ROOT, program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUTSIDE_PROGRAMS = {"board.md": ["avr-gcc"], "telemeter.md": ["ngspice"]}
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
ENVIRONMENT = os.environ | {"PATH": f"{Path(RELCORE).parent}{os.pathsep}{os.environ['PATH']}"}


def execute(arguments, folder, environment, status=0):
    done = subprocess.run(
        arguments, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )
    output = done.stdout + done.stderr
    assert done.returncode == status, f"{arguments[-1]}\n{output}"
    return output


def run_page(text, folder, environment=ENVIRONMENT):
    for language, title, body in BLOCK.findall(text):
        if title:
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            (folder / title).write_text(body, encoding="utf-8")
        elif language == "python":
            execute([sys.executable, "-c", body], folder, environment)
        elif language == "console":
            for command, shown in COMMAND.findall(body):
                exits = re.search(r"# exits (\d+)$", command)
                status = int(exits[1]) if exits else 0
                output = execute(["bash", "-c", command], folder, environment, status)
                for line in shown.splitlines():
                    pieces = (re.escape("".join(piece.split())) for piece in line.split("..."))
                    found = re.search(".*".join(pieces), "".join(output.split()))
                    assert found, f"`{command}` did not print {line!r}:\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for name in OUTSIDE_PROGRAMS.get(page.name, ()):
        program(name)
    run_page(page.read_text(encoding="utf-8"), tmp_path)


@pytest.mark.parametrize(
    "stale",
    ["```console\n$ echo 0.9\n0.8\n```", "```console\n$ false\n```", "```python\n1 / 0\n```"],
)
def test_a_stale_example_is_caught(stale, tmp_path):
    with pytest.raises(AssertionError):
        run_page(stale, tmp_path)


@pytest.mark.parametrize(
    "name", ["tutorial", "bench-tutorial", "logic-tutorial", "plugin-tutorial"]
)
def test_a_tutorial_has_no_block_that_is_only_for_reading(name):
    blocks = BLOCK.findall((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8"))
    assert {language for language, title, _ in blocks if not title} <= {"console", "python"}


def test_the_quick_subset_names_tests_that_exist():
    for line in (ROOT / "tests" / "quick.txt").read_text(encoding="utf-8").split():
        file, _, test = line.partition("::")
        assert f"def {test}" in (ROOT / file).read_text(encoding="utf-8"), line


def test_the_contents_list_every_page():
    contents = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in contents] == ["index.md"]


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name
)
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
