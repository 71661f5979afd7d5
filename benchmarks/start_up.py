"""Whole processes: short commands beside importing numpy, and fault trees beside SCRAM.

    python benchmarks/start_up.py [FOLDER] [--only commands|trees]

FOLDER holds the Aralia trees and their answers.tsv. The two sides run by turns, after a run that
caches bytecode and kernels, and each figure is the best of its runs. Targets are judged by the
clock; CPU time is shown too, since a busy machine disturbs it less. Exits with 1 if one is missed.
"""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

RELCORE = Path(sys.executable).with_name("relcore")
NUMPY = (sys.executable, "-c", "import numpy")
SCRAM = ("scram", "--bdd", "--probability", "true", "-l", "1")
MOST_TIMES_NUMPY = {"--help": 1, "predict example:oso": 2.5, "campaign example:crc16": 3.5}
LEAST_TIMES_SCRAM = 1.2
ENVIRONMENT = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def timed(command):
    """Seconds on the clock and of CPU, and the output."""
    start = time.perf_counter()
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=ENVIRONMENT, **streams) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, output


def side_by_side(theirs, ours, runs):
    """The best clock and CPU times of each, and our output."""
    output = timed(ours)[2]
    pairs = [(timed(theirs), timed(ours)) for _ in range(runs)]
    best = [min(pair[side][kind] for pair in pairs) for kind in (0, 1) for side in (0, 1)]
    return *best, output


def verdict(met):
    return "met" if met else "MISSED"


def commands(_folder):
    print(f"{'command':24}{'numpy':>8}{'relcore':>9}{'times as long':>15}{'in CPU':>8}  target")
    for command, most in MOST_TIMES_NUMPY.items():
        theirs, ours, their_cpu, our_cpu, _ = side_by_side(NUMPY, [RELCORE, *command.split()], 15)
        ratios = f"{ours / theirs:15.2f}{our_cpu / their_cpu:8.2f}"
        met = ours / theirs <= most
        print(f"{command:24}{theirs:8.3f}{ours:9.3f}{ratios}  {most}, {verdict(met)}")
        yield met


def trees(folder):
    with (folder / "answers.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    finished = [row for row in rows if not row["scram_seconds"].startswith(">")]
    print(f"{'tree':24}{'SCRAM':>8}{'relcore':>9}{'times as fast':>15}{'in CPU':>8}")
    ratios = []
    for row in sorted(finished, key=lambda row: -float(row["scram_seconds"]))[:5]:
        path = folder / f"{row['tree']}.xml"
        sides = [*SCRAM, path], [RELCORE, "predict", path, "--json"]
        theirs, ours, their_cpu, our_cpu, output = side_by_side(*sides, 5)
        (estimate,) = json.loads(output)["objectives"].values()
        assert math.isclose(estimate["unreliability"], float(row["probability"]), rel_tol=1e-5)
        ratios.append((theirs / ours, their_cpu / our_cpu))
        print(f"{row['tree']:24}{theirs:8.3f}{ours:9.3f}{ratios[-1][0]:15.2f}{ratios[-1][1]:8.2f}")
    clock, cpu = map(statistics.geometric_mean, zip(*ratios, strict=True))
    met = clock >= LEAST_TIMES_SCRAM
    print(f"{'geometric mean':41}{clock:15.2f}{cpu:8.2f}  {LEAST_TIMES_SCRAM}, {verdict(met)}")
    yield met


def main():
    parts = {part.__name__: part for part in (commands, trees)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    beside = Path(__file__).resolve().parents[2] / "shared" / "fault-trees"
    parser.add_argument("folder", nargs="?", type=Path, default=beside)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    names = [options.only] if options.only else parts
    met = [each for name in names for each in parts[name](options.folder)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
