"""What every command has in common."""

import csv
import os
import re
import shlex

import click
import pytest
from support import run, run_json

from relcore._plugins import provided, registry
from relcore.cli._help import JOBS, by_job

COMMANDS = provided("commands")
FILES = {
    "board.csv": "Designator,Value\nR1,10k\n",
    "model.yaml": """\
relcore: 1
assumptions: [The rates are invented.]
parameters: {life: 1 y}
mission: life
parts:
  board: {model: bom, file: board.csv}
objectives:
  works: {needs: board}
claims:
  - {objective: works, at_least: 0.5}
""",
    "gate.bench": "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\n",
    "patterns.csv": "0\n1\n",
    "scenario.yaml": "relcore: 1\nframes: 2\nevents:\n  - fail: A.clock.driver.q1:open\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_all_but_the_live_view_take_json():
    flags = {name: [o for p in c.params for o in p.opts] for name, c in COMMANDS.items()}
    assert [name for name, known in flags.items() if "--json" not in known] == ["monitor"]


def test_help_lists_every_command_once_under_a_job():
    sections = by_job(registry().offers("commands"))
    assert tuple(sections) == JOBS
    assert sorted(name for names in sections.values() for name in names) == sorted(COMMANDS)
    assert "Start here:\n  init " in run("--help").stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_help_explains_every_option_in_a_group_of_at_most_ten(name):
    command = COMMANDS[name]
    context = command.make_context(name, [], resilient_parsing=True)
    for group in command.get_help(context).partition("\nOptions:")[2].split("\n\n"):
        assert len(re.findall(r"^  -", group, re.MULTILINE)) <= 10, group
    options = [each for each in command.get_params(context) if isinstance(each, click.Option)]
    assert [each.opts for each in options if not each.help and not each.hidden] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_the_command_accepts(name):
    command = COMMANDS[name]
    examples = re.findall(rf"^ *(?:Example: )?relcore {name} (.*)", command.help, re.MULTILINE)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example))


@pytest.mark.parametrize(
    "example",
    [e for c in COMMANDS.values() for e in re.findall(r"relcore (\w+ example:.*)", c.help)],
)
def test_an_example_that_needs_no_file_of_the_readers_runs(example):
    run(*shlex.split(example), status=int(example.startswith("falsify")))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("pred", "plain,predict"),
        ("predict --mt", "plain,--mttf"),
        ("predict mod", "file,mod"),
        ("validate --control /dev/tty", "file,/dev/tty"),
        ("predict model.yaml --objective da", ""),
    ],
)
def test_a_shell_completes_commands_options_and_files(typed, offered):
    asked = {"COMP_WORDS": f"relcore {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = os.environ | asked | {"_RELCORE_COMPLETE": "bash_complete"}
    assert run(env=environment).stdout.strip() == offered


@pytest.mark.parametrize(
    "command",
    [
        "report model.yaml -o out.html",
        "init board.csv -o out.yaml",
        "schema -o out.json",
        "derive gate.bench -o out.yaml",
        "export gate.bench -o out.v",
        "spice quad -o out.cir",
    ],
)
def test_json_names_the_file_that_was_written(command, folder):
    name = command.split()[-1]
    assert run_json(*command.split()) == {"relcore": 1, "path": name}
    assert (folder / name).stat().st_size > 100


@pytest.mark.parametrize("command", ["examples oso", "derive gate.bench", "spice quad"])
def test_json_holds_the_text_that_would_be_printed(command):
    assert run_json(*command.split())["text"] == run(*command.split()).stdout


@pytest.mark.parametrize(
    "command",
    [
        "fmeca model.yaml -o board.csv",
        "cutsets model.yaml -o ./board.csv",
        "sweep model.yaml --vary life=1y,2y -o board.csv",
        "check model.yaml --junit model.yaml",
        "init board.csv --force -o board.csv",
        "derive gate.bench -o gate.bench",
        "campaign gate.bench --patterns patterns.csv -o patterns.csv",
    ],
)
def test_no_command_replaces_a_file_that_it_read(command, folder):
    assert "this is an input" in run(*command.split(), status=2).stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == FILES


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} model.yaml" for name in ("predict", "check", "cutsets", "importance", "fmeca")),
        "explain model.yaml board",
        "diff model.yaml model.yaml",
        "uncertainty model.yaml --samples 10",
        "sweep model.yaml --vary life=1y,2y",
    ],
)
def test_a_result_carries_the_models_assumptions(command):
    assert run(*command.split()).stdout.count("assumed: The rates are invented.") == 1


@pytest.mark.parametrize(
    "command",
    [
        "validate --missions 1000 --confirm 0",
        "validate --missions 1000 --confirm 0 --model example:oso-paper",
        "campaign oso",
        "inject A.clock.driver.q1:open",
        "inject --scenario scenario.yaml",
        "falsify --objective digital --tolerates 0",
    ],
)
def test_a_result_on_the_telemeter_says_that_it_is_a_reconstruction(command):
    assert run(*command.split()).stdout.count("assumed: The circuits are a reconstruction") == 1


def test_a_sweeps_file_says_which_figures_are_sampled(folder):
    (folder / "shared.yaml").write_text("""\
relcore: 1
parameters: {life: 1 y}
mission: life
parts:
  unit: {model: weibull, shape: 2, scale: 2 y}
objectives:
  alone:
    needs: unit[1]
  both:
    needs: all(standby(unit[1], unit[3]), standby(unit[2], unit[3]))
""")
    run("sweep", "shared.yaml", "--vary", "life=1y,2y", "-o", "out.csv")
    rows = csv.DictReader((folder / "out.csv").read_text().splitlines())
    assert [row["sampled, not exact"] for row in rows] == ["both", "both"]
