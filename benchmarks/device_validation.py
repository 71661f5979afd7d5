"""How well trials on a slow bench are spent: the interval's width, and how often it covers."""

import math
import statistics
import sys
from pathlib import Path

from scipy.stats import binomtest

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from device.rigs import observed, thirty_one

RUNS = (1200, 0.999, 10), (150, 0.9, 200)
DEVICES = {"sound": (), "with two hidden cut sets": [(0, 1), (2, 3)]}

for trials, confidence, seeds in RUNS:
    for name, extra in DEVICES.items():
        model, meets, exact = thirty_one(extra=extra)
        options = {"trials": trials, "confidence": confidence}
        results = [observed(model, meets, seed=seed, **options) for seed in range(seeds)]
        found = [result.objectives["up"].observed for result in results]
        widths = [max(high - value, value - low) / exact for value, low, high in found]
        plain = binomtest(round(exact * trials), trials).proportion_ci(confidence)
        print(
            f"{name}, {trials} trials at {confidence:.1%}: exact {exact:.5f}, "
            f"mean {math.fsum(each.value for each in found) / seeds:.5f}; "
            f"covered {sum(low <= exact <= high for _, low, high in found)} of {seeds}; "
            f"failed {sum(not result.passed for result in results)}; "
            f"longer side {statistics.median(widths):.1%} (worst {max(widths):.1%}); "
            f"plain sampling -{1 - plain.low / exact:.0%} +{plain.high / exact - 1:.0%}",
            flush=True,
        )
