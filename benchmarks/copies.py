"""Constellations as whole processes, beside the same model with its copies written out.

    python benchmarks/copies.py [FOLDER]

FOLDER holds the two constellation cases. Each figure is the best of five runs. Exits with 1 if a
target is missed.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELCORE = Path(sys.executable).with_name("relcore")
CASES = {"constellation-by-year": 0.0532349, "constellation-shared-spare": 3.40736e-5}
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 2, 300, 2


def constellation(folder, satellites, written_out=False):
    names = [f"p{n}" for n in range(200)]
    copies = ", ".join(f"sat[{n + 1}]" for n in range(satellites))
    path = Path(folder, f"{satellites} satellites{', written out' * written_out}.yaml")
    vote = f"at_least({satellites * 37 // 40}, {copies if written_out else f'{satellites} * sat'})"
    path.write_text(
        "relcore: 1\nmission: 5 y\nparts:\n"
        + "".join(f"  {name}: {{rate: {5 + n % 7} FIT}}\n" for n, name in enumerate(names))
        + f"blocks:\n  sat: all({', '.join(names)})\nobjectives:\n  service:\n    needs: {vote}\n"
    )
    return path


def predict(path, runs=5):
    """Seconds, megabytes and the unreliability."""
    found = []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen(
            [RELCORE, "predict", path, "--json"], stdout=subprocess.PIPE
        ) as child:
            (estimate,) = json.loads(child.stdout.read())["objectives"].values()
            usage = os.wait4(child.pid, 0)[2]
        assert estimate["method"] == "exact"
        found.append(
            (time.perf_counter() - start, usage.ru_maxrss / 1e3, estimate["unreliability"])
        )
    print("{:32}{:6.2f} s{:6.0f} MB   fails with {:.6g}".format(path.stem, *min(found)))
    return min(found)


def main():
    beside = Path(__file__).resolve().parents[2] / "shared" / "cases" / "models"
    cases = Path(sys.argv[1]) if sys.argv[1:] else beside
    with tempfile.TemporaryDirectory() as folder:
        peer = predict(constellation(folder, 1000, written_out=True), runs=1)
        small, large, largest = (predict(constellation(folder, n)) for n in (1000, 10**4, 10**5))
    assert math.isclose(small[2], peer[2], rel_tol=1e-9)
    growth = max(large[0] / small[0], largest[0] / large[0])
    print(f"{peer[0] / small[0]:.0f} times as fast as written out")
    print(f"ten times the satellites takes at most {growth:.2f} times as long")
    met = large[0] < MOST_SECONDS and large[1] < MOST_MEGABYTES and growth < MOST_GROWTH
    for name, expected in CASES.items():
        seconds, _, lost = predict(cases / f"{name}.yaml")
        met &= seconds < MOST_SECONDS and math.isclose(lost, expected, rel_tol=2e-6)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
