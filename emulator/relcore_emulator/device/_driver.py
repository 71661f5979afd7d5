"""A driver stands between relcore and a device that a device file cannot describe."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field


@dataclass(repr=False, eq=False)
class Driver(ABC):
    """Subclass it, and offer the class through the hook `relcore_drivers`.

    An exception from any method means that the bench is at fault, and ends the experiment.
    """

    control: str | None = None
    """The port's name, for the driver to open."""
    telemetry: str | None = None
    baud: int = 115200
    options: Mapping[str, str] = field(default_factory=dict)
    """The device file's `options`."""

    def open(self) -> None:  # noqa: B027
        """Called once, before anything else."""

    def close(self) -> None:  # noqa: B027
        """Called once at the end, however that comes."""

    @abstractmethod
    def reset(self) -> None:
        """Repair everything, and return when the device is ready."""

    @abstractmethod
    def fail(self, site: str, mode: str) -> None:
        """Fail a site, by the device's own name for it, and return once recovery has acted."""

    @abstractmethod
    def observe(self) -> Mapping[str, bool]:
        """From the telemetry alone, whether each objective is met now."""

    def powered(self) -> Collection[str]:
        """Override it to name the spares that the last observation showed to be on."""
        return ()

    def begin(self, phase: str) -> None:  # noqa: B027
        """Override it if the device can be told that a phase of the mission begins."""
