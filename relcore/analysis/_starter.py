"""A commented model to start from."""

import json
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from relcore._errors import Location, RelcoreError
from relcore._files import write_text
from relcore._plugins import provided
from relcore.formats.bom import DEFAULT_HANDBOOK, read_bom

_TEMPLATE = """\
# `relcore predict` solves this model, and `relcore report` writes it up.
# `relcore schema` prints a JSON Schema, from which an editor can complete its keys.
relcore: 1
name: {name}

assumptions:              # printed under every result
  - The mission{placeholders} are placeholders from `relcore init`.

parameters:               # usable wherever a number stands; --set NAME=VALUE overrides them
  lifetime: 1 y
{parameters}
{mission}
parts:                    # `relcore plugins` lists the models that a part can use
{parts}
blocks:                   # all(...), any(...), at_least(k, ...), standby(...); 2 * x is two of x
{blocks}
objectives:
  survives:
    needs: system

claims:                   # `relcore check` exits with 1 if one fails
  - {{objective: survives, at_least: 0.9}}
  # - {{objective: survives, tolerates: 1}}     # no single failure defeats it
"""
_LAUNCH_BY_RULE = """\
mission:
  - {phase: launch, duration: 0.5 h, environment: launch}
  - {phase: orbit, duration: lifetime}

rules:                    # every rule that matches a part in a phase multiplies its hazard
  - {name: launch vibration, when: {environment: launch}, multiply: launch_factor}
"""
_LAUNCH_BY_HANDBOOK = """\
mission:                  # the handbook's environments: ML is a launch, SF space, GB a laboratory
  - {phase: launch, duration: 0.5 h, environment: ML}
  - {phase: orbit, duration: lifetime, environment: SF}   # for `stress`, add temperature: 30 C

# rules:                  # a rule multiplies the hazard of each part or line that it matches
#   - {name: unscreened, when: {class: capacitor}, multiply: 2}
"""
_HANDBOOK_KEYS = (
    f"handbook: {DEFAULT_HANDBOOK}",
    "method: count             # or stress, which takes temperatures and stresses",
    "# quality: commercial     # or mil, or space; a column Quality gives a line its own",
)
_SAMPLE_PARTS = """\
  computer: {rate: 2000 FIT}                  # failures in 1e9 hours
  radio: {mtbf: 200000 h}
  antenna: {probability: 0.002, phase: orbit} # fails on demand, as that phase begins
"""
_SAMPLE_BLOCKS = """\
  link: any(2 * radio)
  system: all(computer, antenna, link)
"""
_UNMAPPED = "  unmapped_rate: 100 FIT  # for each part that has no rate of its own\n"


def write_starter(
    path: str | os.PathLike[str],
    bills: Sequence[str | os.PathLike[str]] = (),
    *,
    rates: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a commented model, with a part for each bill of materials that is given.

    Bills are rated by MIL-HDBK-217F, unless `rates` names a rate table.
    """
    target = Path(path)
    if target.is_file() and not overwrite:
        cause = "this file exists; name another, or replace it with --force"
        raise RelcoreError(cause, Location(os.fspath(path)))
    parts: dict[str, str] = {}
    incomplete = False
    for file in bills:
        lines = ["model: bom", f"file: {_relative(file, target)}"]
        if rates is None:
            bill = read_bom(file, handbook=DEFAULT_HANDBOOK, environment="SF")
            lines += _HANDBOOK_KEYS
        else:
            bill = read_bom(file, rates=rates)
            named = rates in provided("rate_tables")
            lines.append(f"table: {_quoted(str(rates)) if named else _relative(rates, target)}")
        if bill.unmapped:
            incomplete = True
            lines.append("unmapped: unmapped_rate   # `relcore bom` lists these parts")
        lines.append("# rates: {U1: 120 FIT}    # a part's own rate, by designator or number")
        name = _part_name(Path(file).stem, [*parts, "system"])
        heading = f"  {name}:   # {bill.fitted} parts fitted, {bill.not_fitted} not\n"
        parts[name] = heading + "".join(f"    {line}\n" for line in lines)
    by_rule = rates is not None or not parts
    last = (
        " and the parts"
        if not parts
        else " and `unmapped_rate`"
        if incomplete
        else " and the claim"
    )
    text = _TEMPLATE.format(
        name=_quoted(target.stem),
        placeholders=", the launch factor" * by_rule + last,
        parameters="  launch_factor: 100\n" * by_rule + _UNMAPPED * incomplete,
        mission=_LAUNCH_BY_RULE if by_rule else _LAUNCH_BY_HANDBOOK,
        parts="".join(parts.values()) or _SAMPLE_PARTS,
        blocks=f"  system: all({', '.join(parts)})\n" if parts else _SAMPLE_BLOCKS,
    )
    write_text(path, text)


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"[\w.][\w./-]*", text) and text != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _relative(file: str | os.PathLike[str], model: Path) -> str:
    try:
        return _quoted(
            Path(os.path.relpath(Path(file).resolve(), model.resolve().parent)).as_posix()
        )
    except ValueError:  # on another drive
        return _quoted(Path(file).resolve().as_posix())


def _part_name(stem: str, taken: Sequence[str]) -> str:
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", stem)).strip("_")
    name = name if name.isidentifier() and name not in ("per", "null") else f"board_{name}"
    candidates = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
    return next(each for each in candidates if each not in taken)
