"""Stuck-at campaigns beside Verilator: the same netlists, faults and patterns, on one core.

No fault is dropped on either side, and building is left out on both. Verilator gets the fastest
form that we found: one combinational evaluation a cycle, with the state kept in C++, compiled for
this processor. Both must find the same faults visible.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from campaign_scaling import paired, random_bench

from relcore_emulator import Execution, Kind, load_design, run_campaign

CYCLES = 20_000
OPERATORS = {"and": "&", "nand": "&", "or": "|", "nor": "|", "xor": "^", "xnor": "^"}

HARNESS = """
#include "Vtop.h"
#include <cstdio>
#include <ctime>
#include <vector>
int main(int, char** argv) {
    std::vector<unsigned char> rows(CYCLES * (INPUTS + OUTPUTS));
    if (fread(rows.data(), 1, rows.size(), fopen(argv[1], "rb")) != rows.size()) return 1;
    const unsigned long ALL = LANES == 64 ? ~0ul : 1ul;
    std::vector<char> visible(2 * NETS);
    Vtop top;
    clock_t start = clock();
    for (int first = 0; first < 2 * NETS; first += LANES) {
        for (int n = 0; n < NETS; n++) top.keep[n] = ALL, top.high[n] = 0;
        for (int f = first; f < first + LANES && f < 2 * NETS; f++) {
            if (f & 1) top.high[f / 2] |= 1ul << (f - first);
            else top.keep[f / 2] &= ~(1ul << (f - first));
        }
        for (int n = 0; n < STATES; n++) top.state[n] = 0;
        unsigned long seen = 0;
        for (const unsigned char* row = rows.data(); row < rows.data() + rows.size();) {
            for (int n = 0; n < INPUTS; n++) top.in[n] = -(unsigned long)*row++ & ALL;
            top.eval();
            for (int n = 0; n < OUTPUTS; n++) seen |= top.out[n] ^ (-(unsigned long)*row++ & ALL);
            for (int n = 0; n < STATES; n++) top.state[n] = top.next[n];
        }
        for (int f = first; f < first + LANES && f < 2 * NETS; f++)
            visible[f] = '0' + (seen >> (f - first) & 1);
    }
    printf("%f %.*s\\n", double(clock() - start) / CLOCKS_PER_SEC, 2 * NETS, visible.data());
}
"""


def verilog(design, lanes: int) -> tuple[str, dict[str, int]]:
    """A module in which each net that can stick has a mask of its own, and its sizes."""
    inputs, outputs, _ = design.interface()
    inputs, outputs = ([net for port in side for net in port.nets] for side in (inputs, outputs))
    states = [cell.name for cell in design.netlist.of_kind(Kind.FLIPFLOP)]
    sites = {net: number for number, net in enumerate(design.stuck_at_nets())}
    wire = {cell.name: f"n{number}" for number, cell in enumerate(design.netlist.cells)}
    lines = []
    for cell in design.netlist.ordered:
        pins = [wire[net] for net in cell.inputs]
        if cell.kind is Kind.INPUT:
            value = f"in[{inputs.index(cell.name)}]"
        elif cell.kind is Kind.FLIPFLOP:
            value = f"state[{states.index(cell.name)}]"
        elif cell.kind is Kind.CONSTANT:
            value = f"'{cell.value}"
        elif cell.kind is Kind.MUX:
            value = f"{pins[0]} & {pins[2]} | ~{pins[0]} & {pins[1]}"
        else:
            inverted = "~" * (cell.kind in (Kind.NAND, Kind.NOR, Kind.XNOR))
            value = f"{inverted}({f' {OPERATORS[cell.kind]} '.join(pins)})"
        if cell.name in sites:
            value = f"({value}) & keep[{sites[cell.name]}] | high[{sites[cell.name]}]"
        lines.append(f"wire [{lanes - 1}:0] {wire[cell.name]} = {value};")
    for number, net in enumerate(states):
        lines.append(f"assign next[{number}] = {wire[design.netlist.by_name[net].inputs[0]]};")
    lines += [f"assign out[{number}] = {wire[net]};" for number, net in enumerate(outputs)]
    sizes = {"in": inputs, "state": states, "keep": sites, "high": sites, "out": outputs}
    ports = [
        f"{'output' if name in ('out', 'next') else 'input'} [{lanes - 1}:0] {name} [{len(nets)}]"
        for name, nets in {**sizes, "next": states}.items()
    ]
    counts = {"INPUTS": inputs, "OUTPUTS": outputs, "STATES": states, "NETS": sites}
    text = "\n".join([f"module top({', '.join(ports)});", *lines, "endmodule\n"])
    return text, {name: len(nets) for name, nets in counts.items()}


def build_verilator(design, lanes: int, folder: Path) -> None:
    text, sizes = verilog(design, lanes)
    defines = {**sizes, "LANES": lanes, "CYCLES": len(design.patterns)}
    harness = "".join(f"#define {name} {value}\n" for name, value in defines.items()) + HARNESS
    folder.mkdir(parents=True, exist_ok=True)
    for path, source in ((folder / "top.sv", text), (folder / "main.cpp", harness)):
        if not path.exists() or path.read_text() != source:  # or else a kept build starts again
            path.write_text(source)
    (folder / "rows").write_bytes(np.hstack([design.patterns, design.healthy]).tobytes())
    build = ["verilator", "--cc", "--exe", "--build", "-O3", "--x-assign", "fast", "--noassert"]
    build += ["-Wno-fatal", "-MAKEFLAGS", "OPT_FAST=-O3", "-CFLAGS", "-march=native"]
    subprocess.run([*build, "top.sv", "main.cpp"], cwd=folder, check=True, capture_output=True)


def verilator(folder: Path) -> tuple[float, str]:
    output = subprocess.check_output([folder / "obj_dir/Vtop", folder / "rows"], text=True)
    return float(output.split()[0]), output.split()[1]


def ours(design) -> tuple[float, str]:
    start = time.process_time()
    found = run_campaign(design, faults="stuck-at", drop=False, execution=Execution(workers=1))
    seconds = time.process_time() - start
    return seconds, "".join("1" if outcome else "0" for outcome in found.outcomes.ravel())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packed", action="store_true", help="only Verilator 64 wide")
    parser.add_argument("--builds", type=Path, help="keep Verilator's builds here, for next time")
    options = parser.parse_args()
    if not shutil.which("verilator") or not shutil.which("yosys"):
        sys.exit("this needs the programs verilator and yosys")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for gates in (500, 2000):
            (folder / f"random{gates}.bench").write_text(random_bench(gates))
        designs = [
            load_design("example:uart", cycles=CYCLES, hold={"rst": 0}),
            load_design("example:uart", cycles=CYCLES, hold={"rst": 0}, harden="tmr"),
            load_design(folder / "random500.bench", cycles=CYCLES),
            load_design(folder / "random2000.bench", cycles=CYCLES // 10),
        ]
        print("design, faults: million fault-cycles a second, and relcore's ratio to each")
        for design in designs:
            visible = ours(design)[1]
            work = len(visible) * len(design.patterns) / 1e6
            line = f"{design.name}, {len(visible)}: relcore {work / ours(design)[0]:.0f}"
            for lanes, pairs in ((64, 15),) if options.packed else ((1, 3), (64, 15)):
                built = (options.builds or folder) / f"{design.name}-x{lanes}".replace("+", "-")
                build_verilator(design, lanes, built)
                theirs, found = verilator(built)
                assert found == visible, "the two disagree about which faults are visible"
                ratio = paired(lambda b=built: verilator(b)[0], lambda d=design: ours(d)[0], pairs)
                line += f"; Verilator x{lanes} {work / theirs:.1f} ({ratio:.2f} times)"
            print(line, flush=True)


if __name__ == "__main__":
    main()
