"""What we keep for ever: one meaning to a flag or an argument, and no name public by accident."""

import importlib
import inspect
import re
from collections import defaultdict

import click
import pytest
from support import ROOT

from relcore._plugins import KINDS, provided

PACKAGES = [
    *("relcore", "relcore.cli", "relcore.toolkit", "relcore.testing"),
    *("relcore_emulator", "relcore_emulator.strategies", "relcore_oso"),
    *(path.name for path in sorted((ROOT / "plugins").glob("relcore_*"))),
]
PUBLIC = [
    (name, getattr(package, name))
    for package in map(importlib.import_module, PACKAGES)
    for name in package.__all__
]
REFERENCE, MEMBERS = (ROOT / "docs" / "reference.md").read_text("utf-8").split("\n## Members\n")

# Released spellings that clash with another command's. Each follows a better one in the help.
OLDER_FLAGS = {("validate", "--budget"), ("falsify", "--budget")}
# What one of these takes differs by command, though what it means does not.
OPEN_ENDED = {"--output"}
# `harden` compares several. `bom` overrides the lines of a bill, and not parameters.
OWN_DESTINATION = {("harden", "--harden"): "harden", ("bom", "--override"): "line_overrides"}
# Released too: the older name of `fault_model`, and arguments that are given by position.
OTHER_ARGUMENTS = {
    *(("run_campaign", "faults"), ("quad", "part"), ("fit_lognormal", "rates")),
    *((f"fit_{law}", "first") for law in ("weibull", "normal_wearout", "delayed_exponential")),
}


def flag_clashes(commands):
    """Flags that stand for two things, and things that have two flags."""
    meanings, spellings = defaultdict(set), defaultdict(set)
    for name, command in commands.items():
        for option in command.get_params(click.Context(command)):
            if not isinstance(option, click.Option) or option.hidden:
                continue
            flags = [flag for flag in option.opts if (name, flag) not in OLDER_FLAGS]
            assert flags == option.opts[: len(flags)]
            thing = OWN_DESTINATION.get((name, flags[0]), option.name)
            takes = option.metavar or option.type.name.removesuffix(" range")
            spellings[thing].add(tuple(flags))
            for flag in flags:
                meanings[flag].add((thing, None if OPEN_ENDED & set(flags) else takes))
    return sorted(key for key, found in (meanings | spellings).items() if len(found) > 1)


def test_the_same_thing_has_the_same_flag_everywhere():
    assert flag_clashes(provided("commands")) == []


@pytest.mark.parametrize(
    ("option", "clash"),
    [
        (click.Option(["--board"], metavar="KIND"), "--board"),
        (click.Option(["--budget"], metavar="TIME"), "--budget"),
        (click.Option(["--threads", "workers"], type=int), "workers"),
    ],
)
def test_a_clash_of_flags_is_caught(option, clash):
    commands = {**provided("commands"), "new": click.Command("new", params=[option])}
    assert clash in flag_clashes(commands)


def argument_clashes(functions):
    """Names of arguments that in two functions have no type in common."""
    types = defaultdict(list)
    for name, function in functions:
        for each in inspect.signature(function).parameters.values():
            named = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
            if named and (name, each.name) not in OTHER_ARGUMENTS and each.name != "result":
                spelt = re.sub(r"\w+\.|<class |None", "", str(each.annotation))
                spelt = spelt.replace("DesignSource", "Design | str").split("[")[0]
                types[each.name].append(set(re.findall(r"\w+", spelt)))
    return sorted(name for name, found in types.items() if not set.intersection(*found))


FUNCTIONS = [(name, thing) for name, thing in PUBLIC if inspect.isfunction(thing)]


def test_an_argument_has_one_meaning_in_every_function():
    assert argument_clashes(FUNCTIONS) == []


def test_a_clash_of_arguments_is_caught():
    def new(*, faults: str, seed: int): ...

    assert argument_clashes([*FUNCTIONS, ("new", new)]) == ["faults"]


def names_in(text):
    return {name.rpartition(".")[2] for name in re.findall(r"`([\w.]+)`", text)}


def test_the_reference_lists_every_public_name_and_command_and_no_other():
    public = {name for name, _ in PUBLIC} | set(provided("commands"))
    assert public - names_in(REFERENCE) == set()
    rows = re.findall(r"^\|.*", REFERENCE.partition("\n## ")[2], re.MULTILINE)
    packages = {name.rpartition(".")[2] for name in PACKAGES}
    assert names_in("".join(rows)) - public - packages == {"telemeter_design"}  # a fixture


@pytest.mark.parametrize(
    ("name", "members"), re.findall(r"^\| `(\w+)` (.*)", MEMBERS, re.MULTILINE)
)
def test_the_members_that_the_reference_promises_are_there(name, members):
    kind = dict(PUBLIC)[name]
    assigned = re.findall(r"self\.(\w+)(?::.*)? =", inspect.getsource(kind))
    assert names_in(members) <= {*dir(kind), *kind.__annotations__, *assigned}


def test_the_manual_lists_every_hook_and_no_other():
    table = (ROOT / "docs" / "plugins.md").read_text("utf-8").partition("## The hooks")[2]
    listed = re.findall(r"^\| (.*?) \|", table.partition("\n## ")[0], re.MULTILINE)
    assert names_in("".join(listed)) == {f"relcore_{kind}" for kind in KINDS}
