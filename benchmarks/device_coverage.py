"""How often a device's interval covers the exact answer: 31 sites, 1,200 trials, 99.9 %.

What no seed changes is worked out once: the plan, and the chances of the missions. The search for
disagreements is left out. The first seed also goes through `validate`, which must give the same.
"""

import functools
import statistics
import sys
import time
from pathlib import Path

from relcore_emulator import Device
from relcore_emulator.experiments.bench._bench import bench_for
from relcore_emulator.experiments.bench._estimate import estimate
from relcore_emulator.experiments.bench._survey import Surveyor
from relcore_emulator.experiments.bench._validation import Allowance, schedule_of

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from device.rigs import Function, observed, thirty_one

TRIALS, CONFIDENCE = 1200, 0.999
SEEDS = int(sys.argv[1]) if sys.argv[1:] else 200
DEVICES = {"sound": (), "with two hidden cut sets": [(0, 1), (2, 3)]}


class SharingSurveyor(Surveyor):
    first = None

    def __init__(self, *arguments):
        super().__init__(*arguments)
        if SharingSurveyor.first is None:
            SharingSurveyor.first = self
            self.coarse = super().coarse_tree()
            self.plan = functools.cache(super()._plan)
            for tree in (self.tree, self.coarse):
                tree._flow = functools.lru_cache(4096)(tree._follow)
        self.tree = self.first.tree

    def coarse_tree(self):
        return self.first.coarse

    def _plan(self, trials):
        return self.first.plan(trials)


def interval(device, seed):
    inventory = device.inventory
    with device.connect(None, None) as target, bench_for(target) as bench:
        schedule = schedule_of(inventory, tells=False)
        survey = SharingSurveyor(bench, inventory.causes, inventory.spares, schedule, seed)
        bench.limit = Allowance(TRIALS).for_missions
        found, _ = estimate(survey, survey.run(lambda _: None), "up", 1 - CONFIDENCE)
    device.driver.runs.clear()
    return found


for name, extra in DEVICES.items():
    start = time.process_time()
    model, meets, exact = thirty_one(extra=extra)
    device = Device(model, Function(meets))
    found = [interval(device, seed) for seed in range(SEEDS)]
    whole = observed(model, meets, trials=TRIALS, confidence=CONFIDENCE, seed=0)
    assert whole.objectives["up"].observed == found[0]
    values = [each.value for each in found]
    widths = [max(high - value, value - low) / exact for value, low, high in found]
    print(
        f"{name}: exact {exact:.6f}, mean {statistics.fmean(values):.6f}, "
        f"deviation {statistics.stdev(values):.2g}; "
        f"covered {sum(low <= exact <= high for _, low, high in found)} of {SEEDS}; "
        f"longer side {statistics.median(widths):.1%} (worst {max(widths):.1%}); "
        f"{time.process_time() - start:.0f} CPU-s",
        flush=True,
    )
