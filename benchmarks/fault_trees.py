"""relcore beside SCRAM on industrial fault trees, in one run.

    python benchmarks/fault_trees.py [FOLDER] [--only slowest|trees|uncertainty|hardest]

FOLDER holds the Aralia trees and their answers.tsv. Times are seconds on the clock, the best of
three, with the kernels compiled beforehand. "Analysis" leaves out start-up and reading the file:
for SCRAM it is the time that its own report gives, and for relcore that of `relcore.predict` or
`relcore.uncertainty`. Exits with 1 if a target is missed.
"""

import argparse
import csv
import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import relcore

RELCORE = Path(sys.executable).with_name("relcore")
SCRAM = ("scram", "--bdd", "--probability", "true", "-l", "1")
SCRAM_PATIENCE = 30
SAMPLES = 10_000
SLOW = 0.2
# Two small trees, and the slow ones but cea9601, whose samples would take SCRAM many minutes.
UNCERTAIN_TREES = ("baobab1", "das9601", "das9207", "edfpa14q", "edfpa14r", "edf9204")
LOGNORMAL = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def process(*command, timeout=None):
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout)
    return time.perf_counter() - start, done.stdout


def call(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def best(measure, *arguments, **options):
    return min((measure(*arguments, **options) for _ in range(3)), key=lambda run: run[0])


def scram_analysis(report):
    return sum(
        float(step.text) for step in ElementTree.fromstring(report).find(".//calculation-time")
    )


def target(what, found, met):
    print(f"{'met   ' if met else 'MISSED'} {what}: {found}")
    return met


def slowest(folder, answers):
    """The five that SCRAM finishes last. start_up.py sets them beside it as whole processes."""
    finished = [name for name, row in answers.items() if not row["scram_seconds"].startswith(">")]
    print(f"{'analysis':10}{'SCRAM':>9}{'relcore':>9}{'ratio':>9}")
    ratios = []
    for name in sorted(finished, key=lambda name: -float(answers[name]["scram_seconds"]))[:5]:
        theirs = scram_analysis(best(process, *SCRAM, folder / f"{name}.xml")[1])
        ours, result = best(call, relcore.predict, relcore.load(folder / f"{name}.xml"))
        (estimate,) = result.objectives.values()
        expected = float(answers[name]["probability"])
        assert math.isclose(estimate.unreliability, expected, rel_tol=1e-5)
        ratios.append(theirs / ours)
        print(f"{name:10}{theirs:9.3f}{ours:9.3f}{ratios[-1]:9.1f}")
    mean = statistics.geometric_mean(ratios)
    yield target("analysis 8 times as fast, on the five slowest trees", f"{mean:.1f}", mean >= 8)


def trees(folder, answers):
    print(f"{'':10}{'analysis':>27}{'whole process':>27}")
    print(f"{'tree':10}" + f"{'SCRAM':>9}{'relcore':>9}{'ratio':>9}" * 2)
    whole = {}
    for name, row in answers.items():
        if row["scram_seconds"].startswith(">"):
            continue
        path = folder / f"{name}.xml"
        theirs, report = best(process, *SCRAM, path)
        ours, _ = best(process, RELCORE, "predict", path, "--json")
        inside, result = best(call, relcore.predict, relcore.load(path))
        (estimate,) = result.objectives.values()
        assert math.isclose(estimate.unreliability, float(row["probability"]), rel_tol=1e-5)
        analysis = scram_analysis(report)
        print(
            f"{name:10}{analysis:9.3f}{inside:9.3f}{analysis / inside:9.1f}"
            f"{theirs:9.3f}{ours:9.3f}{theirs / ours:9.1f}"
        )
        whole[name] = theirs / ours
    ratio = whole["cea9601"]
    yield target("cea9601 1.5 times as fast, as a whole process", f"{ratio:.1f}", ratio >= 1.5)


def uncertainty(folder, answers):
    print(f"{SAMPLES:,} samples, every event lognormal with an error factor of 3; SCRAM runs once")
    print(f"{'tree':10}" + f"{'SCRAM':>9}{'relcore':>9}{'ratio':>9}" * 2 + "   the two means")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in UNCERTAIN_TREES:
            path = Path(scratch, f"{name}.xml")
            path.write_text(re.sub("<float [^>]*>", LOGNORMAL, (folder / path.name).read_text()))
            theirs, report = process(
                *SCRAM, "--uncertainty", "true", f"--num-trials={SAMPLES}", path
            )
            ours, _ = best(process, RELCORE, "uncertainty", path, f"--samples={SAMPLES}", "--json")
            inside, result = best(call, relcore.uncertainty, relcore.load(path), samples=SAMPLES)
            (spread,) = result.objectives.values()
            mean = float(ElementTree.fromstring(report).find(".//measure/mean").get("value"))
            assert abs(mean - spread.mean) < 5 * spread.standard_error
            analysis = scram_analysis(report)
            if float(answers[name]["scram_seconds"]) > SLOW:
                ratios.append(analysis / inside)
            print(
                f"{name:10}{analysis:9.3f}{inside:9.3f}{analysis / inside:9.1f}"
                f"{theirs:9.3f}{ours:9.3f}{theirs / ours:9.1f}   {mean:.4g} {spread.mean:.4g}"
            )
    mean = statistics.geometric_mean(ratios)
    yield target(
        f"analysis 30 times as fast, on the {len(ratios)} slow trees", f"{mean:.0f}", mean >= 30
    )


def hardest(folder, answers):
    try:
        seconds = f"{process(*SCRAM, folder / 'das9701.xml', timeout=SCRAM_PATIENCE)[0]:.1f} s"
    except subprocess.TimeoutExpired:
        seconds = f"stopped after {SCRAM_PATIENCE} s"
    print(f"SCRAM on das9701: {seconds}")
    for name, most in (("das9701", 15), ("nus9601", 60)):
        start = time.perf_counter()
        command = [RELCORE, "predict", folder / f"{name}.xml", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            (estimate,) = json.load(child.stdout)["objectives"].values()
            gigabytes = os.wait4(child.pid, 0)[2].ru_maxrss * 1024 / 1e9
        taken = time.perf_counter() - start
        answer = f"{estimate['unreliability']:.9g}, {estimate['method']}"
        found = f"{taken:.1f} s, {gigabytes:.2f} GB; {answer}"
        yield target(f"{name} in {most} s and 4 GB", found, taken < most and gigabytes < 4)


def main():
    parts = {part.__name__: part for part in (slowest, trees, uncertainty, hardest)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    beside = Path(__file__).resolve().parents[2] / "shared" / "fault-trees"
    parser.add_argument("folder", nargs="?", type=Path, default=beside)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    with (options.folder / "answers.tsv").open(encoding="utf-8") as file:
        answers = {row["tree"]: row for row in csv.DictReader(file, delimiter="\t")}
    relcore.predict(relcore.load(options.folder / "cea9601.xml"))  # compiles the kernels
    met = []
    for name in [options.only] if options.only else parts:
        met += parts[name](options.folder, answers)
        print()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
