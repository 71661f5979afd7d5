"""How often the 95 % intervals of `relcore fit` hold the truth, on simulated tests."""

import math
import sys
import tempfile
from pathlib import Path
from statistics import NormalDist

import numpy as np

import relcore

RUNS = int(sys.argv[1]) if sys.argv[1:] else 400
B10 = {
    "weibull": 1000 * (-math.log(0.9)) ** 0.5,
    "lognormal": 1000 * math.exp(NormalDist().inv_cdf(0.1) / 2),
}
PLANS = [
    ("weibull", 100, 850, None),
    ("lognormal", 100, 1000, None),
    ("weibull", 100, 900, 150),
    ("weibull", 20, 550, None),
]
"""The law, the units, the end of the test, and the hours between inspections."""


def sheet(lives: np.ndarray, end: float, every: float | None) -> str:
    rows = [f"{end},,{np.sum(lives > end)}"]
    for life in lives[lives <= end]:
        start = life // every * every if every else life
        rows.append(f"{start},{start + (every or 0)},1")
    return "\n".join(["from,to,count", *rows])


def main() -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        for law, units, end, every in PLANS:
            covered, failures = [], []
            for _ in range(RUNS):
                draws = random.weibull(2, units), random.lognormal(0, 0.5, units)
                path.write_text(sheet(1000 * draws[law == "lognormal"], end, every))
                try:
                    found = relcore.fit(path, law=law)
                except relcore.RelcoreError:
                    continue
                low, high = found.b_life(0.1).interval
                covered.append(low <= B10[law] <= high)
                failures.append(found.failures)
            share = np.mean(covered)
            error = math.sqrt(share * (1 - share) / len(covered))
            print(
                f"{law}, {units} units, {np.mean(failures):.0f} failures"
                f"{f', inspected every {every} h' if every else ''}: B10 covered in "
                f"{100 * share:.1f} +/- {100 * error:.1f} % "
                f"of {len(covered)} fits"
            )


if __name__ == "__main__":
    main()
