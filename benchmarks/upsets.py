"""picorv32: the time to import it, and 100,000 sampled upsets over 10,000 cycles beside Verilator.

Verilator compiles the original source for this processor, and takes one upset a run: from reset,
with the same inputs, until an output is wrong or the run ends. It is timed on a part of the same
sample, and must find the same upsets visible. Times are of one core, without building.
"""

import os
import re
import resource
import subprocess
import tempfile
from importlib.resources import files
from pathlib import Path

import numpy as np

from relcore_emulator import Execution, load_design, run_campaign
from relcore_emulator.netlist.importers.hdl import _import

CYCLES, UPSETS, PEER_UPSETS = 10_000, 100_000, 1000
SOURCES = Path(str(files("pythondata_cpu_picorv32") / "verilog"))

HARNESS = """
#include "Vtop.h"
#include <cstdio>
#include <ctime>
#include <cstring>
#include <vector>
int main(int, char** argv) {
    std::vector<unsigned> in(CYCLES * IN_WORDS), out(CYCLES * OUT_WORDS);
    if (fread(in.data(), 4, in.size(), fopen(argv[1], "rb")) != in.size()) return 1;
    clock_t start = 0;
    for (int site = -1, when = -1; site == -1 || scanf("%d %d", &site, &when) == 2; site = 0) {
        Vtop top;
        bool wrong = false;
        top.site = site;
        for (int cycle = 0; cycle < CYCLES && !wrong; cycle++) {
            memcpy(&top.in, &in[cycle * IN_WORDS], 4 * IN_WORDS);
            top.clk = 0, top.strike = cycle == when;
            top.eval();
            if (when < 0) memcpy(&out[cycle * OUT_WORDS], &top.out, 4 * OUT_WORDS);
            else wrong = memcmp(&out[cycle * OUT_WORDS], &top.out, 4 * OUT_WORDS);
            top.clk = 1;
            top.eval();
        }
        if (when < 0) start = clock();
        else putchar('0' + wrong);
    }
    printf(" %f\\n", double(clock() - start) / CLOCKS_PER_SEC);
}
"""


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def timed(work):
    start = cpu_seconds()
    return work(), cpu_seconds() - start


def wrapper(design) -> tuple[str, list[str]]:
    """The core with its ports side by side, and a way to flip any bit of it."""
    pins, widths = [], []
    for bus, ports in (("in", design.ports.inputs), ("out", design.ports.outputs)):
        width = 0
        for name, nets in reversed(ports):
            pins.append(f".{name}({bus}[{width + len(nets) - 1}:{width}])")
            width += len(nets)
        widths.append(width)
    bits = [site.removeprefix("A.") for site in design.upset_sites()]
    words = list(dict.fromkeys(re.sub(r"\[\d+\]$", "", bit) for bit in bits))
    flips = "\n".join(f"{n}: c.{w} <= c.{w} ^ (64'd1 << site[5:0]);" for n, w in enumerate(words))
    text = f"""module top(input clk, strike, input [31:0] site,
        input [{widths[0] - 1}:0] in, output [{widths[1] - 1}:0] out);
        picorv32 c(.clk(clk), {", ".join(pins)});
        always @(posedge strike) case (site >> 6) {flips} endcase endmodule"""
    return text, words


def verilator(design, upsets, folder: Path) -> tuple[str, float]:
    text, words = wrapper(design)
    (folder / "top.v").write_text(text)
    sizes = {"CYCLES": CYCLES, "IN_WORDS": -(-design.patterns.shape[1] // 32)}
    sizes["OUT_WORDS"] = -(-design.healthy.shape[1] // 32)
    (folder / "main.cpp").write_text(
        "".join(f"#define {k} {v}\n" for k, v in sizes.items()) + HARNESS
    )
    rows = np.pad(design.patterns[:, ::-1], ((0, 0), (0, -design.patterns.shape[1] % 32)))
    (folder / "rows").write_bytes(np.packbits(rows, axis=1, bitorder="little").tobytes())
    build = ["verilator", "--cc", "--exe", "--build", "-O3", "--x-assign", "0", "--x-initial", "0"]
    build += ["-Wno-fatal", "-MAKEFLAGS", "OPT_FAST=-O3", "-CFLAGS", "-march=native"]
    build += ["--top-module", "top", str(SOURCES / "picorv32.v"), "top.v", "main.cpp"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    lines = []
    for site, mode, _ in upsets:
        word, bit = re.fullmatch(r"A\.(.*?)(?:\[(\d+)\])?", site).groups()
        lines.append(f"{64 * words.index(word) + int(bit or 0)} {mode.removeprefix('upset@')}\n")
    command = [folder / "obj_dir/Vtop", folder / "rows"]
    seen, seconds = subprocess.check_output(command, input="".join(lines), text=True).split()
    return seen, float(seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, core = Path(name), SOURCES / "picorv32.v"
        run_campaign(load_design("example:uart", cycles=10), faults="upset")  # loads the kernels
        _import.cache_folder = lambda: folder
        for which in ("first", "cached"):
            print(f"{which} import: {timed(lambda: load_design(core, top='picorv32'))[1]:.2f} s")
        bench = (SOURCES / "testbench_ez.v").read_text()
        (folder / "bench.v").write_text(bench.replace("(1000)", f"({CYCLES - 100})"))
        subprocess.run(["iverilog", "-o", "sim", "bench.v", core], cwd=folder, check=True)
        subprocess.run(["vvp", "sim", "+vcd"], cwd=folder, check=True, capture_output=True)
        design, seconds = timed(
            lambda: load_design(core, top="picorv32", vcd=folder / "testbench.vcd")
        )
        print(f"with a waveform of {len(design.patterns):,} cycles, checked: {seconds:.2f} s")
        found, ours = timed(
            lambda: run_campaign(
                design, faults="upset", sample=UPSETS, execution=Execution(workers=1)
            )
        )
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{UPSETS:,} upsets: {ours:.2f} s, {peak:.0f} MB; {found.counts}", flush=True)
        upsets = list(found.each())[:: UPSETS // PEER_UPSETS]
        seen, seconds = verilator(design, upsets, folder)
        unlike = [
            u for u, digit in zip(upsets, seen, strict=True) if (u[2] == "visible") != int(digit)
        ]
        theirs = seconds * UPSETS / PEER_UPSETS
        print(f"Verilator: {seconds:.2f} s for {PEER_UPSETS}, or {theirs / ours:.0f} times as long")
        assert not unlike, f"the two disagree about {len(unlike)}, such as {unlike[:5]}"


if __name__ == "__main__":
    main()
