"""A starting model, from a netlist's structure alone. Nothing here runs the netlist."""

import json
from collections import Counter

from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.design._harden import Hardened

_PARAMETERS = {
    "mttf": "2e6 h  # of one transistor",
    "duration": "10000 h",
    "short_share": "0.5",
    "cb_share": "0",
    "dormant": "1  # the hazard of the unpowered unit",
    "failed": "1 - exp(-duration / mttf)  # the chances of one transistor",
    "opened": "failed * (1 - short_share - cb_share)",
    "leg_shorted": "(failed - opened) ** 2  # and of two in series",
    "leg_open": "2 * opened - opened ** 2 + 2 * (1 - failed) * failed * cb_share",
    "quad_fails": "2 * leg_shorted - leg_shorted ** 2 + leg_open ** 2",
}
_QUAD_FORMULA = ["failed", "opened", "leg_shorted", "leg_open", "quad_fails"]
_MOST_QUADS_SPELT_OUT = 5000
_TRANSISTOR = """  transistor:
    mtbf: mttf
    modes:
      open: 1 - short_share - cb_share
      short: short_share
      cb_short: cb_share"""


def starting_model(name: str, built: Hardened, method: str, objective: str) -> str:
    """Counts every switch with a path to an output as needed, so it errs on the safe side."""
    counts = _switch_counts(built)
    spelt_out = sum(counts.values()) <= _MOST_QUADS_SPELT_OUT
    kind = method.partition("-")[0]
    parts, blocks = [], []
    needs: list[str] = []
    hardened: list[str] = []
    for (role, group), count in counts.items():
        label = {"plain": group, "hardened": f"{kind}_{group}", "voters": "voters"}[role]
        if role == "hardened" and method == "quad" and not spelt_out:
            parts.append(f"  {label}: {{probability: quad_fails, count: {count}}}")
        elif role == "hardened" and method == "quad":
            blocks.append(f"  {label}: all({count} * one_quad)")
            label += "[1]"
        else:
            parts.append(f"  {label}: {{mtbf: mttf, count: {count}}}")
        (hardened if role == "hardened" else needs).append(label)
    parameters = ["mttf", "duration"]
    if hardened and method == "quad":
        parameters += ["short_share", "cb_share", *([] if spelt_out else _QUAD_FORMULA)]
        if spelt_out:
            parts.append(_TRANSISTOR)
            blocks.insert(0, "  one_quad: quad(transistor)")
        needs += hardened
    elif hardened:
        blocks.append(f"  copy: all({', '.join(hardened)})")
        parameters += ["dormant"] * (method == "dual")
        needs.append(
            "at_least(2, 3 * copy)" if kind == "tmr" else "standby(2 * copy, dormant=dormant)"
        )
    if not needs:
        parts, needs = ["  wires: {rate: 0 FIT}"], ["wires"]
    lines = [
        "# A starting point, to edit: lower a count where you know failures to be harmless.",
        "relcore: 1",
        f"name: {json.dumps(name)}",
        "assumptions:",
        "  - Derived from structure alone; every switch with a path to an output counts as needed.",
        "",
        "parameters:",
        *(f"  {key}: {_PARAMETERS[key]}" for key in parameters),
        "",
        "mission: duration",
        "",
        "parts:  # a count is of switches",
        *parts,
        *(["", "blocks:", *blocks] if blocks else []),
        "",
        "objectives:",
        f"  {objective}:",
        f"    needs: all({', '.join(needs)})",
    ]
    return "\n".join(lines) + "\n"


def upset_model(
    name: str, plain: int, hardened: int, method: str, cycles: int, objective: str
) -> str:
    """Counts every upset as harmful unless our own voters outvote it."""
    rate = 1e-4 / max(1, plain + hardened)
    if not method.startswith("tmr"):
        plain, hardened = plain + hardened, 0
    parts = [f"  bits: {{rate: upset_rate, count: {plain}}}"] * bool(plain)
    blocks = []
    if hardened and method == "tmr":
        parts.append(f"  copy: {{rate: upset_rate, count: {hardened}}}")
        blocks.append("  voted: at_least(2, 3 * copy)")
    elif hardened:
        parts.append("  copy: {rate: upset_rate, scrub: cycle}")
        blocks += ["  triplet: at_least(2, 3 * copy)", f"  voted: all({hardened} * triplet)"]
    needs = ["bits"] * bool(plain) + ["voted"] * bool(hardened)
    lines = [
        "# A starting point, to edit: lower a count where you know upsets to be harmless.",
        "relcore: 1",
        f"name: {json.dumps(name)}",
        "assumptions:",
        "  - Derived from structure alone; every upset that is not outvoted counts as a failure.",
        "",
        "parameters:",
        f"  upset_rate: {rate:.3g} /h  # of one bit, accelerated",
        "  duration: 10000 h",
        *[f"  cycle: duration / {cycles}"] * (len(blocks) > 1),
        "",
        "mission: duration",
        "",
        "parts:  # a count is of bits",
        *(parts or ["  wires: {rate: 0 FIT}"]),
        *(["", "blocks:", *blocks] if blocks else []),
        "",
        "objectives:",
        f"  {objective}:",
        f"    needs: all({', '.join(needs or ['wires'])})",
    ]
    return "\n".join(lines) + "\n"


def _switch_counts(built: Hardened) -> Counter[tuple[str, str]]:
    cells = built.netlist.by_name
    reached = {net for port in built.outputs for net in port.nets}
    waiting = list(reached)
    while waiting:
        found = set(cells[waiting.pop()].inputs) - reached
        reached |= found
        waiting += found
    roles = {name: role for role, names in built.roles.items() for name in names}
    return Counter(
        (roles[s.cell], "flipflops" if cells[s.cell].kind is Kind.FLIPFLOP else "gates")
        for s in built.netlist.switches
        if s.cell in reached and s.cell in roles
    )
