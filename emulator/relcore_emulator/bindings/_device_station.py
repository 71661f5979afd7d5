"""A device on its ports, as a test wants it."""

from collections.abc import Iterable

from relcore_emulator.device._device import Device
from relcore_emulator.experiments.bench._bench import bench_for
from relcore_emulator.experiments.bench._inject import DeviceInjection, inject_steps
from relcore_emulator.target._faults import Fault
from relcore_emulator.target._target import Target


class DeviceStation:
    """Every method starts from a reset and ends with one, so no test sees another's faults."""

    def __init__(self, device: Device, target: Target) -> None:
        self.design, self._target = device, target

    def survives(self, faults: Iterable[Fault | str], objective: str) -> bool:
        """Whether the objective is met after these faults, in this order."""
        objective = self.design.objective(objective)
        return self.inject(faults).objectives[objective]

    def inject(self, faults: Iterable[Fault | str]) -> DeviceInjection:
        """What `relcore inject` would report."""
        steps = self.design.steps(faults)
        with bench_for(self._target) as bench:
            return inject_steps(bench, steps)
