"""What we keep for ever: one meaning to a flag or an argument, and no name public by accident."""

from collections import defaultdict

import click
import pytest

from relcore._plugins import provided

# Released spellings that clash with another command's. Each follows a better one in the help.
OLDER_FLAGS = {("validate", "--budget"), ("falsify", "--budget")}
# What one of these takes differs by command, though what it means does not.
OPEN_ENDED = {"--output"}
# `harden` compares several. `bom` overrides the lines of a bill, and not parameters.
OWN_DESTINATION = {("harden", "--harden"): "harden", ("bom", "--override"): "line_overrides"}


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
