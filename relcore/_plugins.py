"""Finds plugins and gathers what they offer. A broken plugin is named and left out."""

import functools
import importlib.metadata
import importlib.util
import os
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pluggy

from relcore._errors import Location, RelcoreError, unknown
from relcore._hooks import Hooks

_PREFIX = "relcore_"
KINDS = tuple(name.removeprefix(_PREFIX) for name in vars(Hooks) if name.startswith(_PREFIX))


@dataclass(frozen=True)
class Offer:
    plugin: str
    value: Any


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("relcore")
        self.manager.add_hookspecs(Hooks)
        self.problems: list[str] = []
        self.files: list[Path] = []
        self._offers: dict[str, dict[str, Offer]] = {}

    def load_installed(self) -> None:
        points = importlib.metadata.entry_points(group="relcore")
        # Ours go first, so that in a clash of names a newcomer cannot change a model's meaning.
        for point in sorted(points, key=lambda p: getattr(p.dist, "name", "") != "relcore"):
            try:
                self.add(point.load(), point.name)
            except (Exception, SystemExit) as error:
                self.problems.append(f"plugin {point.name!r} failed to load: {_describe(error)}")

    def add(self, plugin: object, name: str) -> None:
        if self.manager.has_plugin(name):
            raise ValueError(f"another plugin is already named {name!r}")
        try:
            self.manager.register(plugin, name)
            self.manager.check_pending()
        except Exception:
            if self.manager.has_plugin(name):
                self.manager.unregister(name=name)
            raise
        self._offers.clear()

    def offers(self, kind: str) -> Mapping[str, Offer]:
        if kind not in self._offers:
            found: dict[str, Offer] = {}
            # One at a time rather than through pluggy's caller, which one exception would end.
            for hook in getattr(self.manager.hook, _PREFIX + kind).get_hookimpls():
                self._gather(kind, hook, found)
            self._offers[kind] = found
        return self._offers[kind]

    def _gather(self, kind: str, hook: pluggy.HookImpl, found: dict[str, Offer]) -> None:
        plugin = hook.plugin_name
        try:
            offered: Any = hook.function()
            entries = dict(offered or {})
        except Exception as error:
            self._note(f"plugin {plugin!r} failed in {_PREFIX}{kind}: {_describe(error)}")
            return
        for name, value in entries.items():
            kept = found.setdefault(name, Offer(plugin, value))
            if kept.value != value:
                self._note(
                    f"plugin {plugin!r} clashes with {kept.plugin!r} over the {noun(kind)} "
                    f"{name!r}; that of {kept.plugin!r} is used"
                )

    def _note(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)


@functools.cache
def registry() -> Registry:
    plugins = Registry()
    plugins.load_installed()
    return plugins


def noun(kind: str) -> str:
    return kind.removesuffix("s").replace("_", " ")


def provided(kind: str) -> dict[str, Any]:
    """All that plugins offer through the hook `relcore_<kind>`, by name."""
    return {name: offer.value for name, offer in registry().offers(kind).items()}


def lookup(kind: str, name: str, where: Location | None = None) -> Any:
    offers = registry().offers(kind)
    if name not in offers:
        raise RelcoreError(unknown(noun(kind), name, offers), where)
    return offers[name].value


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file and register its hooks for the rest of this process."""
    file, plugins = Path(path).resolve(), registry()
    if file in plugins.files:
        return
    spec = importlib.util.spec_from_file_location(f"relcore_file_{len(plugins.files)}", file)
    if not file.is_file() or spec is None or spec.loader is None:
        raise RelcoreError("a plugin must be an existing .py file", Location(os.fspath(path)))
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module  # dataclasses and type hints look their module up here
    try:
        spec.loader.exec_module(module)
        plugins.add(module, str(file) if plugins.manager.has_plugin(file.stem) else file.stem)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        where = Location(os.fspath(path), lines[-1] if lines else getattr(error, "lineno", None))
        raise RelcoreError(f"the plugin failed to load: {_describe(error)}", where) from None
    plugins.files.append(file)


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
