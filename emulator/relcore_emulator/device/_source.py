"""Tells a device from a netlist, without loading what either needs."""

import os

from relcore_emulator.netlist.design._design import Design


def is_device(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source).lower().endswith((".yaml", ".yml"))
    return source is not None and not isinstance(source, Design)
