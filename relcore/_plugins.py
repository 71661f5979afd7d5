"""Finds plugins and gathers what they offer. A broken plugin is named and left out."""

import functools
import importlib.util
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from relcore._entry_points import entry_points
from relcore._errors import Location, RelcoreError, unknown
from relcore._hooks import Hooks
from relcore._lazy import LazyOffers, imported

_PREFIX = "relcore_"
KINDS = tuple(name.removeprefix(_PREFIX) for name in vars(Hooks) if name.startswith(_PREFIX))
_SPELLINGS = {
    "facts": (r"[^A-Z\s]+", "in lower case, with underscores"),
    "model_readers": (r"\.[^A-Z.]+", "as one ending in lower case, such as '.dft'"),
}
"""Under any other name, one of these would never be found."""


class Offer(NamedTuple):
    plugin: str
    name: str
    among: Mapping[str, Any]

    @property
    def value(self) -> Any:
        try:
            return self.among[self.name]
        except Exception as error:  # only what is offered lazily can fail
            cause = f"plugin {self.plugin!r} failed to load {self.name!r}: {_describe(error)}"
            raise RelcoreError(cause) from None


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("relcore")
        self.manager.add_hookspecs(Hooks)
        self.problems: list[str] = []
        self.files: list[Path] = []
        self._ours: set[str] = set()
        self._answers: dict[tuple[str, str], Mapping[str, Any]] = {}
        self._offers: dict[tuple[str, str | None], dict[str, Offer]] = {}

    def load_installed(self) -> None:
        # Ours go first, so that in a clash of names a newcomer cannot change a model's meaning.
        for point in sorted(entry_points(), key=lambda point: point.distribution != "relcore"):
            try:
                self.add(imported(point.target), point.name)
            except (Exception, SystemExit) as error:
                self.problems.append(f"plugin {point.name!r} failed to load: {_describe(error)}")
            if point.distribution == "relcore":
                self._ours.add(point.name)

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
        for kind in KINDS:
            function = getattr(plugin, "__dict__", {}).get(hook := _PREFIX + kind)
            if callable(function) and self.manager.parse_hookimpl_opts(plugin, hook) is None:
                self.note(f"in plugin {name!r}, {hook} lacks @relcore.hookimpl and is ignored")

    def offers(self, kind: str, wanted: str | None = None) -> Mapping[str, Offer]:
        """Once `wanted` is found, no more of our own plugins are asked. The others all are, so
        that a clash is named."""
        if (kind, wanted) not in self._offers:
            found: dict[str, Offer] = {}
            # One at a time rather than through pluggy's caller, which one exception would end.
            for hook in getattr(self.manager.hook, _PREFIX + kind).get_hookimpls():
                if wanted not in found or hook.plugin_name not in self._ours:
                    self._gather(kind, hook, found)
            self._offers[kind, wanted] = found
        return self._offers[kind, wanted]

    def _gather(self, kind: str, hook: pluggy.HookImpl, found: dict[str, Offer]) -> None:
        plugin = hook.plugin_name
        try:
            if (kind, plugin) not in self._answers:
                offered: Any = hook.function()
                lazy = isinstance(offered, LazyOffers)
                self._answers[kind, plugin] = offered if lazy else dict(offered or {})
            entries = self._answers[kind, plugin]
            for name in entries:
                if kind in _SPELLINGS and not re.fullmatch(_SPELLINGS[kind][0], name):
                    how = _SPELLINGS[kind][1]
                    self.note(f"plugin {plugin!r} must name the {noun(kind)} {name!r} {how}")
                    continue
                kept = found.setdefault(name, Offer(plugin, name, entries))
                if kept.plugin != plugin and kept.value != entries[name]:
                    self.note(
                        f"plugin {plugin!r} clashes with {kept.plugin!r} over the {noun(kind)} "
                        f"{name!r}; that of {kept.plugin!r} is used"
                    )
        except Exception as error:
            self.note(f"plugin {plugin!r} failed in {_PREFIX}{kind}: {_describe(error)}")

    def note(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)


@functools.cache
def registry() -> Registry:
    plugins = Registry()
    plugins.load_installed()
    return plugins


def noun(kind: str) -> str:
    return kind.removesuffix("s").replace("_", " ")


class _Provided(Mapping[str, Any]):
    def __init__(self, offers: Mapping[str, Offer]) -> None:
        self._offers = offers

    def __getitem__(self, name: str) -> Any:
        return self._offers[name].value

    def __contains__(self, name: object) -> bool:
        return name in self._offers

    def __iter__(self) -> Iterator[str]:
        return iter(self._offers)

    def __len__(self) -> int:
        return len(self._offers)


def provided(kind: str, /) -> Mapping[str, Any]:
    """All that plugins offer through the hook `relcore_<kind>`, by name."""
    return _Provided(registry().offers(kind))


def lookup(kind: str, name: str, where: Location | None = None) -> Any:
    offers = registry().offers(kind, name)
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
        import traceback

        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        where = Location(os.fspath(path), lines[-1] if lines else getattr(error, "lineno", None))
        raise RelcoreError(f"the plugin failed to load: {_describe(error)}", where) from None
    plugins.files.append(file)


def command_line(*words: str) -> str:
    """A `relcore` command to print, with the plugin files that this process has loaded."""
    import shlex

    here = Path.cwd()
    files = (f.relative_to(here) if f.is_relative_to(here) else f for f in registry().files)
    return shlex.join(["relcore", *(f"--plugin={file}" for file in files), *words])


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
