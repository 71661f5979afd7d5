"""Icarus Verilog as the judge of healthy runs and of upsets."""

import subprocess
from pathlib import Path

from support import program

DESIGNS = Path(__file__).with_name("designs")


def written(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def icarus(folder, *sources):
    subprocess.run([program("iverilog"), "-o", "sim", *map(str, sources)], cwd=folder, check=True)
    return subprocess.check_output([program("vvp"), "-N", "sim", "+vcd"], cwd=folder, text=True)


def upsets_in_icarus(folder, sources, design, clocks, upsets, times, end):
    """The outcome of each upset in a copy of the source that is fed as `testbench.uut` is.

    An upset strikes at `times[cycle]`. None where Verilog's unknown values leave it open.
    """
    logic = design.logic
    inputs = [port for port in logic.inputs if port.name not in logic.passive]
    registers = [site.removeprefix("A.") for site in design.upset_sites()]
    pins = [f".{clock}(testbench.uut.{clock})" for clock in clocks]
    pins += [f".{name}(in_{name})" for name, _ in inputs]
    edge = " or ".join(f"posedge testbench.uut.{clock}" for clock in clocks)
    lines = [
        "module copies;",
        "function [63:0] known(input [63:0] v); integer n;",
        "  for (n = 0; n < 64; n = n + 1) known[n] = v[n] === 1'b1; endfunction",
        "function [1:0] unlike(input [2047:0] a, b); unlike = {|(a ^ b) === 1'b1, a !== b};",
        "endfunction",
        *(f"wire [{len(n) - 1}:0] in_{name} = known(testbench.uut.{name});" for name, n in inputs),
    ]

    def joined(copy, names):
        return "{" + ", ".join(f"{copy}.{name}" for name in names) + "}"

    outputs = [port.name for port in logic.outputs]
    for number, upset in enumerate([None, *upsets]):
        copy = f"c{number}"
        lines += [f"{design.name} {copy} ({', '.join(pins)});"]
        lines += [f"initial {joined(copy, registers)} = 0;"]
        if upset:
            bit = f"{copy}.{upset[0].removeprefix('A.')}"
            seen = f"unlike({joined(copy, outputs)}, {joined('c0', outputs)})"
            left = f"unlike({joined(copy, registers)}, {joined('c0', registers)})"
            lines += [
                f"reg [1:0] seen{number} = 0; reg flipped{number};",
                f"initial #{times[upset[1]]} begin {bit} = ~{bit}; flipped{number} = {bit}; end",
                f"always @({edge}) if ($time < {end}) seen{number} = seen{number} | {seen};",
                f'initial #{end} $display("@ {number} %b %b %b", flipped{number}, seen{number}, '
                f"{left});",
            ]
    said = icarus(folder, *sources, written(folder, "copies.v", "\n".join([*lines, "endmodule\n"])))
    rows = sorted((line.split()[1:] for line in said.split("\n") if line[:1] == "@"), key=_number)
    return [_outcome(*row[1:]) for row in rows]


def _number(row):
    return int(row[0])


def _outcome(flipped, seen, left):
    if seen == "11":
        return "silent"
    if flipped == "x" or "01" in (seen, left):
        return None
    return "latent" if left == "11" else "vanished"
