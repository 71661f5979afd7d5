"""Dynamic fault trees: relcore beside Storm, in CPU seconds without start-up or parsing.

    python benchmarks/dynamic_trees.py --storm PYTHON_WITH_STORMPY [--limit 40] [--mttf] [FILE ...]

With no files it takes the trees of ../shared/dynamic-trees at their mission times, and else each
file at --at. Storm gets its best settings: modularisation, and symmetry reduction. Where the
answers then differ, Storm runs again without the reduction, and that run counts.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

TREES = Path(__file__).resolve().parents[2] / "shared" / "dynamic-trees"
SLOW = 0.2
START = """
import json, resource, sys, time
file, at, limit, mttf, symmetry = sys.argv[1], *map(float, sys.argv[2:])
resource.setrlimit(resource.RLIMIT_CPU, (int(limit) + 2, int(limit) + 3))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
"""
END = """
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([answer, time.process_time() - start, megabytes]))
"""
STORM = """
import stormpy, stormpy.dft as dft
tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(file))
settings = dft.DftEnvironment()
settings.analysis_environment.use_modularisation = not mttf
settings.model_builder_environment.use_symmetry_reduction = bool(symmetry)
asked = stormpy.parse_properties('Tmin=? [F "failed"]' if mttf else f'Pmax=? [F<={at} "failed"]')
start = time.process_time()
(answer,) = dft.analyze_dft(tree, asked, environment=settings)
"""
RELCORE = """
import relcore, scipy.sparse, scipy.special
import relcore.analysis._mean_life, relcore.solve.dynamic._bounds, relcore.solve.dynamic._cut
import relcore.solve.standby._exact
model, predict = relcore.load(file), relcore.predict
start = time.process_time()
(found,) = predict(model, at=at, mttf=bool(mttf)).objectives.values()
assert found.method == "exact", "sampled"
answer = found.mttf if mttf else found.unreliability
"""


def run(python, body, *arguments):
    """The answer, the seconds and the megabytes; or why there are none."""
    command = [python, "-c", START + body + END, *map(str, arguments)]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=one_thread)
    if done.returncode:
        return "stopped" if done.returncode < 0 else done.stderr.splitlines()[-1][-110:]
    return json.loads(done.stdout.splitlines()[-1])


def differ(ours, theirs):
    return ours != theirs and not abs(ours - theirs) <= 1e-6 * abs(theirs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--storm", default=sys.executable, help="a Python that has stormpy")
    parser.add_argument("--limit", type=float, default=40, help="CPU seconds for each run")
    parser.add_argument("--at", type=float, default=1.0)
    parser.add_argument("--mttf", action="store_true", help="the mean life, not unreliability")
    options = parser.parse_args()
    with (TREES / "answers.tsv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        times = {TREES / row["file"]: float(row["mission_time"]) for row in rows}
    ratios = {}
    print(f"{'tree':28} {'relcore':>17} {'s':>7} {'MB':>5} {'Storm':>17} {'s':>7} {'ratio':>7}")
    for file in options.files or times:
        arguments = (file, times.get(file.resolve(), options.at), options.limit, int(options.mttf))
        ours, note = run(sys.executable, RELCORE, *arguments, 0), ""
        theirs = run(options.storm, STORM, *arguments, 1)
        both = isinstance(ours, list) and isinstance(theirs, list)
        if both and differ(ours[0], theirs[0]):
            note = f"with symmetry reduction Storm gives {theirs[0]:.10g}"
            theirs = run(options.storm, STORM, *arguments, 0)
            both = isinstance(theirs, list)
        left = ours if isinstance(ours, str) else "{:17.10g} {:7.3f} {:5.0f}".format(*ours)
        right = theirs if isinstance(theirs, str) else "{:17.10g} {:7.3f}".format(*theirs)
        if both:
            ratios[file.stem] = (theirs[1] / ours[1], theirs[1])
            right += f" {ratios[file.stem][0]:7.2f}" + " DIFFERS" * differ(ours[0], theirs[0])
        print(f"{file.stem[:28]:28} {left} {right} {note}", flush=True)
    if slow := [ratio for ratio, seconds in ratios.values() if seconds > SLOW]:
        mean = statistics.geometric_mean(slow)
        print(
            f"{mean:.1f} times as fast, over the {len(slow)} that Storm finishes in over {SLOW} s"
        )
    print("slower on:", ", ".join(name for name, (ratio, _) in ratios.items() if ratio < 1))


if __name__ == "__main__":
    main()
