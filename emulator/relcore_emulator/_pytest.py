"""The pytest plugin. It loads in every pytest run, so it imports nothing heavy until asked."""

from collections.abc import Iterator
from typing import cast

import pytest

import relcore_emulator


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("relcore", "the `telemeter` fixture")
    group.addoption("--relcore-design", metavar="DESIGN", help="A name or a file.")
    for port in ("telemetry", "control"):
        text = f"The {port} port of a running telemeter, to use instead of the emulator."
        group.addoption(f"--relcore-{port}", metavar="PORT", help=text)


@pytest.fixture(scope="module")
def telemeter_design(pytestconfig: pytest.Config) -> "relcore_emulator.Design | str | None":
    """The design that `telemeter` runs. Override it to test your own."""
    return cast(str | None, pytestconfig.getoption("--relcore-design"))


@pytest.fixture(scope="module")
def telemeter(
    telemeter_design: "relcore_emulator.Design | str | None", pytestconfig: pytest.Config
) -> Iterator["relcore_emulator.GroundStation"]:
    """A ground station, linked to the emulator or to the device on the ports that were named."""
    with relcore_emulator.connect(
        telemeter_design,
        telemetry=pytestconfig.getoption("--relcore-telemetry"),
        control=pytestconfig.getoption("--relcore-control"),
    ) as link:
        yield relcore_emulator.GroundStation(link)
