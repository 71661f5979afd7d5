"""Models whose work could grow too fast, each beside a small one of its kind.

Each figure is the least CPU time of the whole command in three runs, after one that caches bytecode
and kernels. Exits with 1 if a target is missed.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RELCORE = Path(sys.executable).with_name("relcore")
ENVIRONMENT = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
HAZARD = 5e-6 * 8760
STANDBY = """relcore: 1
parameters:
  lam: {lognormal: {median: 3000 FIT, error_factor: 3}}
mission:
  - {phase: launch, duration: 0.3 h}
  - {phase: leop, duration: 7 d}
  - {phase: ops, duration: 3 y}
  - {phase: disposal, duration: 30 d}
parts:
  board: {rate: lam}
  dose: {model: lognormal_life, median_life: 6 y, sigma: 0.35}
blocks:
  obc: all(board, dose)
objectives:
  works: {needs: "standby(2 * obc, dormant=0.1)"}
"""
ACTIVE = STANDBY.replace("standby(2 * obc, dormant=0.1)", "any(2 * obc)")


def wheels(members):
    """Half are needed, and a common cause can fail any number of them."""
    return f"""relcore: 1
mission: 1 y
parts:
  wheel: {{rate: 5000 FIT}}
common_causes:
  lot: {{members: {members} * wheel, mgl: {[0.1] + [0.3] * (members - 2)}}}
objectives:
  works: {{needs: "at_least({members // 2}, {members} * wheel)"}}
"""


def modes(count):
    """Every other mode is fatal."""
    shares = ", ".join(f"m{n}: {1 / count}" for n in range(count))
    fatal = ", ".join(f"valve.m{n}" for n in range(0, count, 2))
    return f"""relcore: 1
mission: 1 y
parts:
  valve: {{rate: 5000 FIT, modes: {{{shares}}}}}
objectives:
  works: {{fails_when: "any({fatal})"}}
"""


def measure(folder, text, *command):
    """Seconds, megabytes and the result."""
    (folder / "model.yaml").write_text(text)
    arguments, found = [RELCORE, *command, "model.yaml", "--json"], []
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    for _ in range(4):
        with subprocess.Popen(arguments, cwd=folder, env=ENVIRONMENT, **streams) as child:
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, arguments
        found.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return *min(found[1:]), json.loads(output)


def rows(folder):
    def row(label, small, large, *command):
        (before, _, _), (seconds, megabytes, result) = (
            measure(folder, text, *command) for text in (small, large)
        )
        print(f"{label:52}{before:6.2f} s{seconds:6.2f} s{seconds / before:7.1f}", end="")
        print(f"{megabytes:6.0f} MB", flush=True)
        return seconds, seconds / before, megabytes, result

    print(f"{'':52}{'small':>8}{'large':>8}{'ratio':>7}{'memory':>9}")
    _, _, megabytes, result = row("predict, mgl of 4 and of 12", wheels(4), wheels(12), "predict")
    assert result["objectives"]["works"]["method"] == "exact"
    yield "a group of 12 in 300 MB", megabytes < 300
    _, ratio, _, result = row("predict, 100 and 1,000 modes", modes(100), modes(1000), "predict")
    assert math.isclose(result["objectives"]["works"]["unreliability"], -math.expm1(-HAZARD) / 2)
    yield "ten times the modes in three times as long", ratio < 3
    row("uncertainty, an active pair and standby that wears", ACTIVE, STANDBY, "uncertainty")
    seconds, *_ = row("report, the same", ACTIVE, STANDBY, "report", "-o", "report.html")
    yield "the report in 4 s", seconds < 4


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        targets = dict(rows(Path(scratch)))
    for target, met in targets.items():
        print("met   " if met else "MISSED", target)
    sys.exit(0 if all(targets.values()) else 1)
