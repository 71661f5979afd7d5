"""The pytest plugin. It loads in every pytest run, so it imports nothing heavy until asked."""

from collections.abc import Iterator
from typing import cast

import pytest

import relcore_emulator


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("relcore", "the `telemeter` fixture")
    group.addoption(
        "--relcore-design", metavar="DESIGN", help="A name, or a netlist or device file."
    )
    for port in ("telemetry", "control"):
        text = f"The {port} port of a running telemeter, to use instead of the emulator."
        group.addoption(f"--relcore-{port}", metavar="PORT", help=text)


@pytest.fixture(scope="module")
def telemeter_design(pytestconfig: pytest.Config) -> "relcore_emulator.Design | str | None":
    """The design or device that `telemeter` runs. Override it to test your own."""
    return cast(str | None, pytestconfig.getoption("--relcore-design"))


@pytest.fixture(scope="module")
def telemeter(
    telemeter_design: "relcore_emulator.Design | relcore_emulator.Device | str | None",
    pytestconfig: pytest.Config,
) -> Iterator["relcore_emulator.GroundStation | relcore_emulator.DeviceStation"]:
    """A ground station, linked to the emulator or to the device on the ports that were named."""
    from relcore_emulator.bindings._any_target import station

    ports = (pytestconfig.getoption(f"--relcore-{port}") for port in ("telemetry", "control"))
    with station(telemeter_design, *ports) as linked:
        yield linked
