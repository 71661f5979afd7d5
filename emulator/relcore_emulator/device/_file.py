"""Reads a device file."""

import hashlib
import inspect
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

import relcore
from relcore import Location, RelcoreError
from relcore.toolkit import Node, parse_yaml, provided, read_text, unknown
from relcore_emulator.device._console import Dialect
from relcore_emulator.device._device import Device, sites_of
from relcore_emulator.device._driver import Driver
from relcore_emulator.device._requirements import Requirement, read_requirements
from relcore_emulator.target._faults import Fault, PhaseStart
from relcore_emulator.telemetry._reports import TelemetryReader

VERSION = 1
MAX_FILE_BYTES = 2**20
MAX_COMMAND = 1000
MAX_SECONDS = 3600.0

KEY = "relcore_device"
_MOST_WARNINGS = 5
_SPOKEN = ("commands", "telemetry", "objectives")
_NEWLINES = {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SEPARATORS = ";&|$`\\\"'<>"
"""What ends a command or a quotation on some console: SCPI, a shell, an interpreter."""

ModelSource = relcore.Model | str | os.PathLike[str]
Sites = Mapping[str, Sequence[str]]


def load_device(
    source: Device | str | os.PathLike[str],
    *,
    model: ModelSource | None = None,
    overrides: Mapping[str, str | float] | None = None,
) -> Device:
    """The device that a file describes. `model` takes the place of the one that it names."""
    if isinstance(source, Device):
        if model is None and not overrides:
            return source
        if source.file is None:
            return source.with_model(_loaded(model or source.model, overrides))
        return load_device(source.file, model=model or source.model, overrides=overrides)
    file, text = os.fspath(source), read_text(source, MAX_FILE_BYTES)
    root = parse_yaml(text, file)
    _require_version(root)
    optional = ("name", "description", "baud", "sites", "powered", "driver", "options", *_SPOKEN)
    keys = root.fields("a device file", (KEY, "model"), optional)
    named = keys["model"].text("`model`")
    if model is None:
        model = named if named.startswith("example:") else _beside(file, keys["model"], "`model`")
    return _DeviceReader(file, root, keys, _loaded(model, overrides)).device()


def _loaded(model: ModelSource, overrides: Mapping[str, str | float] | None) -> relcore.Model:
    if not isinstance(model, relcore.Model):
        return relcore.load(model, overrides or {})
    return model.with_overrides(overrides) if overrides else model


def _require_version(root: Node) -> None:
    keys = root.mapping("a device file")
    if KEY not in keys:
        hint = ""
        if "relcore" in keys:
            hint = f"; this is a model, and `relcore init --device {root.where.file}` writes one"
        raise root.error(f"a device file starts with `{KEY}: {VERSION}`{hint}")
    if (version := keys[KEY].text(KEY)) != str(VERSION):
        raise keys[KEY].error(f"this relcore reads version {VERSION} of it, not {version[:20]!r}")


def _beside(file: str, node: Node, what: str) -> Path:
    path = Path(file).parent / node.text(what).replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113, as `Path.is_file` raises for an overlong name
        raise node.error(f"{what} names {os.fspath(path)[:200]!r}, which is no file")
    return path


class _DeviceReader:
    def __init__(self, file: str, root: Node, keys: dict[str, Node], model: relcore.Model) -> None:
        self._file, self._root, self._keys, self._model = file, root, keys, model
        self._warnings: list[str] = []
        self._cautions: list[str] = []
        self._described = [_plain(keys[key]) for key in sorted(keys.keys() - {"model", "name"})]

    def device(self) -> Device:
        keys = self._keys
        objectives = self._objectives()
        inventory = relcore.Inventory(self._model, objectives=objectives)
        aliases = self._aliases(sites_of(inventory))
        driver = self._driver() if "driver" in keys else self._dialect(inventory, aliases)
        options = keys["options"].mapping("`options`") if "options" in keys else {}
        return Device(
            self._model,
            driver,
            name=keys["name"].text("`name`") if "name" in keys else Path(self._file).stem,
            objectives=objectives,
            file=self._file,
            baud=self._baud(),
            aliases=aliases,
            options={name: node.text(f"the option {name!r}") for name, node in options.items()},
            digest=hashlib.sha256(repr(self._described).encode()).hexdigest(),
            warnings=self._warnings,
        )

    def _objectives(self) -> list[str]:
        known = self._model.objectives
        if (node := self._keys.get("objectives")) is None:
            return list(known)
        if "driver" in self._keys:
            if isinstance(node.value, dict):
                raise node.error("with a driver, `objectives` is a list of those that it observes")
            named = dict.fromkeys(node.texts("`objectives`"), node)
        else:
            named = node.mapping("`objectives`")
        if not named:
            raise node.error(f"name at least one objective of the model: {', '.join(known)}")
        for name, place in named.items():
            if name not in known:
                raise place.error(f"in the model: {unknown('objective', name, known)}")
        if others := [name for name in known if name not in named]:
            self._warnings.append(f"the device file does not observe {', '.join(others)}")
        return list(named)

    def _baud(self) -> int:
        if (node := self._keys.get("baud")) is None:
            return 115200
        if not re.fullmatch(r"[1-9][0-9]{0,8}", text := node.text("`baud`").replace("_", "")):
            raise node.error(f"`baud` is a whole number, such as 115200, not {text[:20]!r}")
        return int(text)

    def _aliases(self, sites: Sites) -> dict[Fault, Fault]:
        """What the device calls each fault. An entry for SITE:MODE beats one for its site."""
        entries = self._keys["sites"].mapping("`sites`") if "sites" in self._keys else {}
        faults = {str(f): f for s, modes in sites.items() for f in map(partial(Fault, s), modes)}
        for key, node in entries.items():
            if key not in sites and key not in faults:
                raise node.error(unknown("site", key, faults if ":" in key else sites))
        aliases = {}
        for key, fault in faults.items():
            entry = entries.get(key) or entries.get(fault.site)
            name = entry.text(f"the name of {fault.site}") if entry else fault.site
            if not name:
                raise (entry or self._root).error(f"the name of {fault.site} is empty")
            aliases[fault] = Fault(name, fault.mode)
        return aliases

    def _driver(self) -> type[Driver]:
        keys = self._keys
        for key in ("commands", "telemetry", "powered"):
            if key in keys:
                raise keys[key].error(f"a driver stands in for `{key}`; give one or the other")
        name = keys["driver"].text("`driver`")
        if name not in (drivers := provided("drivers")):
            hint = "; a driver comes from a plugin, as with `relcore --plugin FILE.py ...`"
            raise keys["driver"].error(unknown("driver", name, drivers) + hint)
        driver = drivers[name]
        if not (isinstance(driver, type) and issubclass(driver, Driver)):
            raise keys["driver"].error(f"{name!r} is not a subclass of relcore_emulator.Driver")
        return driver

    def _dialect(self, inventory: relcore.Inventory, aliases: Mapping[Fault, Fault]) -> Dialect:
        keys = self._keys
        for key in _SPOKEN:
            if key not in keys:
                raise self._root.error(f"a device file needs the key {key!r}, or else a `driver`")
        if "options" in keys:
            raise keys["options"].error("`options` are for a `driver`")
        optional = ("report", "reply", "settle", "boot", "phase", "newline")
        commands = keys["commands"].fields("`commands`", ("reset", "fail"), optional)
        steps: dict[Fault | PhaseStart, str] = {}
        steps.update(self._fault_lines(commands["fail"], aliases).items())
        if node := commands.get("phase"):
            template = _line(node, "phase", ("phase",))
            steps |= {PhaseStart(p): _filled(node, template, phase=p) for p in inventory.phases}
        newline = commands["newline"].text("`newline`").upper() if "newline" in commands else "LF"
        if newline not in _NEWLINES:
            raise commands["newline"].error(unknown("newline", newline, _NEWLINES))
        reader, another = self._telemetry(keys["telemetry"])
        channels, unused = reader.channels, [reader]
        timeout = keys["telemetry"].mapping("`telemetry`").get("timeout")
        if not (seconds := _seconds(timeout, "timeout", 1.0)):
            raise keys["telemetry"].error("`timeout` must be longer than 0 s")
        return Dialect(
            _line(commands["reset"], "reset"),
            steps,
            _line(commands["report"], "report") if "report" in commands else None,
            _line(commands["reply"], "reply") if "reply" in commands else None,
            _NEWLINES[newline],
            _seconds(commands.get("settle"), "settle", 0.0),
            _seconds(commands.get("boot"), "boot", 0.0),
            seconds,
            lambda: unused.pop() if unused else another(),  # a large definition is slow to read
            self._requirements(keys["objectives"], "objective", channels),
            self._powered(inventory, channels),
        )

    def _fault_lines(self, node: Node, aliases: Mapping[Fault, Fault]) -> dict[Fault, str]:
        template = _line(node, "fail", ("site", "mode"))
        first: dict[str, Fault] = {}
        lines = {}
        for fault, alias in aliases.items():
            lines[fault] = line = _filled(node, template, site=alias.site, mode=alias.mode)
            if (other := first.setdefault(line, fault)).site != fault.site:
                raise node.error(f"{other} and {fault} would both be sent as {line!r}")
            if other != fault:
                self._warnings.append(f"{other} and {fault} are both sent as {line!r}")
        return lines

    def _telemetry(self, node: Node) -> tuple[TelemetryReader, Callable[[], TelemetryReader]]:
        """A reader of the format, and what makes another. The format's arguments are its keys."""
        named, formats = node.mapping("`telemetry`").get("format"), provided("telemetry_formats")
        if (form := named.text("`format`") if named else "lines") not in formats:
            raise (named or node).error(unknown("format", form, formats))
        own = inspect.signature(formats[form], eval_str=True).parameters
        required = [key for key, each in own.items() if each.default is each.empty]
        optional = ["format", "timeout", *(key for key in own if key not in required)]
        keys = node.fields(f"`telemetry` as {form}", required, optional)
        files = {
            key: _beside(self._file, keys[key], f"`{key}`")
            for key, each in own.items()
            if key in keys and each.annotation in (Path, Path | None)
        }
        self._described += map(read_text, files.values())
        texts = {key: keys[key].text(f"`{key}`") for key in own if key in keys}
        make = partial(formats[form], **texts)
        try:
            reader = make(**files)
        except ValueError as error:
            raise node.error(f"`telemetry` as {form}: {error}") from None
        if not isinstance(reader, TelemetryReader):
            raise node.error(f"the format {form!r} must give a relcore_emulator.TelemetryReader")
        self._cautions = list(reader.warnings[:_MOST_WARNINGS])
        self._warnings += self._cautions
        if (more := len(reader.warnings) - _MOST_WARNINGS) > 0:
            self._warnings.append(f"{node.where}: and {more:,} more warnings of the telemetry")
        return reader, partial(make, **{key: path.absolute() for key, path in files.items()})

    def _powered(
        self, inventory: relcore.Inventory, channels: Collection[str] | None
    ) -> dict[str, tuple[Requirement, ...]]:
        if (node := self._keys.get("powered")) is None:
            return {}
        powered, spares = self._requirements(node, "spare", channels), inventory.spares
        missing = [spare for spare in spares if spare not in powered]
        for name, place in node.mapping("`powered`").items():
            if name not in spares and missing:
                raise place.error(unknown("waiting spare", name, spares))
            if name not in spares:
                self._warnings.append(
                    f"{place.where}: in this model {name} is no spare that ages less while it "
                    "waits, so `powered` changes nothing for it"
                )
        if powered and missing:
            raise node.error(f"`powered` must also say when {', '.join(missing)} is on")
        return powered

    def _requirements(
        self, node: Node, kind: str, channels: Collection[str] | None
    ) -> dict[str, tuple[Requirement, ...]]:
        found = {}
        for name, entry in node.mapping(f"the {kind}s").items():
            found[name] = read_requirements(entry, what := f"the {kind} {name!r}")
            for channel, place in entry.mapping(what).items():
                if channels is not None and channel not in channels:
                    hint = "".join(f"; note {e}" for e in self._cautions)
                    raise place.error(unknown("channel", channel, channels) + hint)
        return found


def _line(node: Node, key: str, placeholders: Sequence[str] = ()) -> str:
    if isinstance(node.value, dict):
        raise node.error(f"`{key}` is one line of text; quote one that starts with a brace")
    text = node.text(f"`{key}`")
    if not text or not text.replace("\t", " ").isprintable() or len(text) > MAX_COMMAND:
        raise node.error(f"`{key}` is one line of 1 to {MAX_COMMAND:,} printable characters")
    for name in _PLACEHOLDER.findall(text):
        if name not in placeholders:
            raise node.error(f"in `{key}`: {unknown('placeholder', name, placeholders)}")
    return text


def _filled(node: Node, template: str, **names: str) -> str:
    def name(found: re.Match[str]) -> str:
        text = names[found[1]]
        if not text.isprintable() or len(text) > MAX_COMMAND or set(text) & set(_SEPARATORS):
            raise node.error(
                f"the {found[1]} {text[:80]!r} could end the command and start another: a name "
                f"may hold no control character and none of {_SEPARATORS}"
            )
        return text

    return _PLACEHOLDER.sub(name, template)


def _seconds(node: Node | None, key: str, default: float) -> float:
    if node is None:
        return default
    try:
        seconds = 3600 * relcore.parse_quantity(node.text(f"`{key}`"), relcore.Hours)
    except RelcoreError as error:
        raise RelcoreError(f"`{key}`: {error.cause}", Location(*node.where)) from None
    if seconds > MAX_SECONDS:
        raise node.error(f"`{key}` may be at most {MAX_SECONDS:g} s")
    return round(float(seconds), 9)


def _plain(node: Node) -> object:
    """Without its lines, which a comment would move."""
    if isinstance(node.value, dict):
        return {key: _plain(item) for key, item in sorted(node.value.items())}
    return [_plain(item) for item in node.value] if isinstance(node.value, list) else node.value
