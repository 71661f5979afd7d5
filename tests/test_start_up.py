"""A command imports only what it uses."""

import importlib.metadata
import subprocess
import sys

import pytest
from support import shared

import relcore
from relcore._entry_points import entry_points
from relcore._plugins import KINDS, Registry, provided
from relcore.toolkit import LazyOffers

REPORT = """
import atexit, sys
before = set(sys.modules)
atexit.register(lambda: print(*set(sys.modules) - before))
from relcore.cli._main import main
main()
"""
HEAVY = {"numba", "scipy", "matplotlib", "dask", "hypothesis", "jinja2", "rich", "pytest"}


def imported_by(*arguments):
    command = [sys.executable, "-c", REPORT, *map(str, arguments)]
    return set(subprocess.check_output(command, text=True).splitlines()[-1].split())


def outside(modules):
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    return {top for top in tops if not top.startswith(("relcore", "_"))}


def test_help_needs_only_click_and_pluggy():
    """If this fails, move an import from the top of a plugin's or a command's module into the
    function that needs it, and quote annotations such as "relcore.Model"."""
    modules = imported_by("--help")
    assert outside(modules) == {"click", "pluggy"}
    inner = ("relcore.model", "relcore.solve", "relcore.analysis", "importlib.metadata")
    assert not [module for module in modules if module.startswith(inner)]


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("predict example:oso-chart", "llvmlite serial relcore_electronics. relcore_mechanisms."),
        ("predict example:oso", "serial relcore_propulsion. relcore_mil217. relcore.report"),
        ("predict example:oso", "relcore.rules. relcore.model._distributions relcore.cli._bills"),
        ("predict example:oso", "relcore_emulator.cli csv difflib json shutil"),
        ("campaign example:crc16", "relcore.solve relcore.analysis relcore_laws."),
    ],
)
def test_a_command_imports_only_what_it_uses(command, unused):
    imported_by(*command.split())  # which may have had to compile
    modules = imported_by(*command.split())
    assert not outside(modules) & HEAVY
    assert not [module for module in modules if module.startswith(tuple(unused.split()))]


def test_a_large_tree_is_solved_in_machine_code_without_numba():
    tree = next(shared("fault-trees").rglob("das9601.xml"))
    imported_by("predict", tree)
    assert outside(imported_by("predict", tree)) == {"click", "pluggy", "numpy", "llvmlite"}


def test_entry_points_are_those_that_the_standard_library_finds():
    theirs = importlib.metadata.entry_points(group="relcore")
    assert [point[1:] for point in entry_points()] == [(each.name, each.value) for each in theirs]


def test_all_that_is_offered_lazily_exists():
    for kind in KINDS:
        assert None not in provided(kind).values()


def test_a_lazy_offer_that_cannot_load_names_its_plugin_and_spares_the_rest():
    class Plugin:
        @relcore.hookimpl
        def relcore_structures(self):
            return LazyOffers({"lost": "no_such_module:lost", "found": "os:path.join"})

    registry = Registry()
    registry.add(Plugin(), "mine")
    offers = registry.offers("structures")
    assert offers["found"].value("a") == "a"
    with pytest.raises(relcore.RelcoreError, match="plugin 'mine' failed to load 'lost'"):
        _ = offers["lost"].value
