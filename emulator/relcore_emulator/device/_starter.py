"""A commented device file to start from."""

import json
import os
from pathlib import Path

import relcore
from relcore_emulator.device._device import sites_of

_SITES_SHOWN = 200
_TEMPLATE = """\
# Put your device's own words and channels in place of these. Then:
#   relcore probe {file} --control PORT [--telemetry PORT]
#   relcore validate {file} --control PORT [--telemetry PORT]
relcore_device: 1
model: {model}
baud: 115200

commands:                     # each is one line on the control port
  reset: RESET                # repairs everything
  fail: FAIL {{site}} {{mode}}
  report: SEND                # leave it out if the device sends its reports unasked
  reply: OK                   # leave it out if the device does not answer commands
  settle: 50 ms               # time for the device's own recovery to act, after each fault
{phase}
sites:                        # what the device calls each site
{sites}
telemetry:
  format: lines               # name=value pairs or JSON. Or: frames with layout, ccsds with xtce
  timeout: 1 s                # silence for so long loses every objective

objectives:                   # also as in `volts: {{from: 6, to: 8.4}}`, `count: {{changes: true}}`
{objectives}{powered}"""


def device_starter(source: str | os.PathLike[str], file: str | os.PathLike[str]) -> str:
    """A device file for a model, with its sites, objectives and spares."""
    inventory, named = relcore.Inventory(relcore.load(source)), os.fspath(source)
    if not named.startswith("example:"):
        named = Path(os.path.relpath(named, Path(file).parent)).as_posix()
    sites = [
        f"  {_quoted(site)}: {_quoted(site)}   # {', '.join(modes)}\n"
        for site, modes in list(sites_of(inventory).items())[:_SITES_SHOWN]
    ]
    powered = [f"  {_quoted(s)}: {{active: {_quoted(s)}}}\n" for s in inventory.spares]
    heading = "\npowered:                      # a spare ages in full once telemetry shows this\n"
    return _TEMPLATE.format(
        file=_quoted(Path(file).name),
        model=_quoted(named),
        phase="  phase: PHASE {phase}\n"
        * any(map(inventory.varies_by_phase, inventory.objectives)),
        sites="".join(sites),
        objectives="".join(f"  {_quoted(o)}:\n    state: NOMINAL\n" for o in inventory.objectives),
        powered="".join([heading, *powered]) if powered else "",
    )


def _quoted(name: str) -> str:
    plain = name != "null" and name[0].isalpha() and all(c.isalnum() or c in "_-./" for c in name)
    return name if plain else json.dumps(name, ensure_ascii=False)
