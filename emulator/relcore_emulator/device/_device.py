"""A device as its file describes it, and the target that it becomes on its ports."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, redirect_stdout, suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import relcore
from relcore import Location, RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.device._console import Console, Dialect
from relcore_emulator.device._driver import Driver
from relcore_emulator.ports._ground_port import GroundPort
from relcore_emulator.ports._serial import split_baud
from relcore_emulator.target._faults import FAILS, Fault, PhaseStart, Steps, parse_steps
from relcore_emulator.target._target import Observation, Target

MAX_FAULTS = 2000


@dataclass(frozen=True, eq=False)
class Device:
    """Anything that can be told to fail a part and that sends telemetry. `load_device` reads one
    from its file; `Device(model, driver)` needs none. `name`, `sites` and `objectives` are public.
    """

    model: relcore.Model
    driver: Driver | type[Driver] | Dialect
    _: KW_ONLY
    name: str = "device"
    objectives: Sequence[str] = ()
    """Those that its telemetry shows; by default all of the model's."""
    file: str | None = None
    baud: int = 115200
    aliases: Mapping[Fault, Fault] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    digest: str = ""
    """Of all that decides what a trial shows."""
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "objectives", tuple(self.objectives or self.model.objectives))

    @cached_property
    def inventory(self) -> relcore.Inventory:
        return relcore.Inventory(self.model, objectives=self.objectives)

    @cached_property
    def sites(self) -> Mapping[str, Sequence[str]]:
        return sites_of(self.inventory)

    @property
    def phases(self) -> Sequence[str]:
        """Those that it can be told of."""
        if isinstance(self.driver, Dialect):
            told = any(isinstance(step, PhaseStart) for step in self.driver.steps)
        else:
            told = self._overrides("begin")
        return self.inventory.phases if told else ()

    @property
    def shows_spares(self) -> bool:
        """Whether its telemetry says when a spare is powered."""
        if isinstance(self.driver, Dialect):
            return bool(self.driver.powered)
        return self._overrides("powered")

    def _overrides(self, method: str) -> bool:
        kind = self.driver if isinstance(self.driver, type) else type(self.driver)
        return getattr(kind, method) is not getattr(Driver, method)

    def objective(self, name: str) -> str:
        """The name, checked."""
        if name not in self.objectives:
            raise RelcoreError(unknown("objective", name, self.objectives))
        return name

    def steps(self, words: Any) -> Steps:
        return parse_steps([words] if isinstance(words, str) else words, self.sites, self.phases)

    @contextmanager
    def connect(self, telemetry: str | None, control: str | None) -> Iterator[Target]:
        """With `control` alone, commands and telemetry share that port."""
        with ExitStack() as stack:
            if isinstance(self.driver, Dialect):
                if control is None:
                    raise RelcoreError(
                        "a device is reached by --control PORT, and also by --telemetry PORT if "
                        "its telemetry comes on another"
                    )
                ports = [
                    stack.enter_context(closing(GroundPort(name, self.baud)))
                    for name in dict.fromkeys([control, telemetry or control])
                ]
                yield _OnPorts(self, Console(self.driver, ports[0], ports[-1]), ports[-1].name)
            else:
                driven = _Driven(self, self._driver(self.driver, telemetry, control))
                driven.call("open")
                try:
                    yield _OnPorts(self, driven, self.name)
                except BaseException:
                    # A dead bench fails to close too, which must not hide the cause.
                    with suppress(RelcoreError):
                        driven.call("close")
                    raise
                driven.call("close")

    def _driver(
        self, driver: Driver | type[Driver], telemetry: str | None, control: str | None
    ) -> Driver:
        if isinstance(driver, Driver):
            return driver
        ports = (control, telemetry or control)
        split = {port: split_baud(port, self.baud) for port in ports if port is not None}
        rates = sorted({baud for _, baud in split.values()}) or [self.baud]
        if len(rates) > 1:
            cause = f"a driver takes one baud rate for both ports, not {rates[0]} and {rates[1]}"
            raise RelcoreError(f"{cause}; give it with --baud, and any other in its `options`")
        control, telemetry = (None if port is None else split[port][0] for port in ports)
        try:
            return driver(control, telemetry, rates[0], self.options)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise RelcoreError(f"the driver {driver.__name__} cannot be made: {cause}") from error

    def with_model(self, model: relcore.Model) -> "Device":
        return replace(self, model=model)


def sites_of(inventory: relcore.Inventory) -> dict[str, Sequence[str]]:
    sites: dict[str, Sequence[str]] = {s: modes or (FAILS,) for s, modes in inventory.sites.items()}
    if (count := sum(map(len, sites.values()))) > MAX_FAULTS:
        cause = f"the model has {count:,} faults, and the limit for a device is {MAX_FAULTS:,}"
        raise RelcoreError(cause, Location(inventory.model.sources[0]))
    return sites


class _Conversation(Protocol):
    def reset(self) -> Observation: ...

    def apply(self, step: Fault | PhaseStart) -> None: ...

    def observe(self) -> Observation: ...


class _OnPorts(Target):
    def __init__(self, device: Device, conversation: _Conversation, place: str) -> None:
        self.name, self.sites = device.name, device.sites
        self.objectives, self.phases = device.objectives, device.phases
        self.can_refuse = not isinstance(device.driver, Dialect) or device.driver.reply is not None
        self._conversation, self._place = conversation, Location(place)

    def reset(self) -> Observation:
        if (seen := self._conversation.reset()).lost:
            raise RelcoreError(f"the device is not healthy after a reset: {seen}", self._place)
        return seen

    def apply(self, step: Fault | PhaseStart) -> None:
        self._conversation.apply(step)

    def observe(self) -> Observation:
        return self._conversation.observe()


class _Driven:
    def __init__(self, device: Device, driver: Driver) -> None:
        self._device, self._driver = device, driver

    def call(self, name: str, *arguments: str) -> Any:
        method: Callable[..., Any] = getattr(self._driver, name)
        try:
            with redirect_stdout(sys.stderr):  # standard output is for the result alone
                return method(*arguments)
        except RelcoreError:
            raise
        except Exception as error:
            raise self._error(name, f"failed with {type(error).__name__}: {error}") from error

    def _error(self, method: str, cause: str) -> RelcoreError:
        return RelcoreError(f"the driver's {type(self._driver).__name__}.{method} {cause}")

    def reset(self) -> Observation:
        self.call("reset")
        return self.observe()

    def apply(self, step: Fault | PhaseStart) -> None:
        if isinstance(step, PhaseStart):
            self.call("begin", step.phase)
        else:
            self.call("fail", *self._device.aliases.get(step, step))

    def observe(self) -> Observation:
        device, met = self._device, self.call("observe")
        for name in device.objectives:
            if not isinstance(met, Mapping) or met.get(name) not in (True, False):
                raise self._error("observe", f"must map {name!r} to True or False, not {met!r:.80}")
        said = self.call("powered")
        is_list = isinstance(said, Iterable) and not isinstance(said, str | Mapping)
        names = list(said) if is_list else []
        if not is_list or not all(isinstance(name, str) for name in names):
            raise self._error("powered", f"must list the spares that are on, not {said!r:.80}")
        powered, spares = frozenset(names), device.inventory.spares
        if spares and (strange := powered.difference(spares)):
            raise self._error("powered", f"gave an {unknown('spare', min(strange), spares)}")
        return Observation(frozenset(o for o in device.objectives if not met[o]), powered)
