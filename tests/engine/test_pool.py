"""Plain parts are solved together. Each must still get its own answer, and its own error."""

import math
import tracemalloc

from support import close, run, run_json

import relcore

HEAD = "relcore: 1\nmission:\n  - {phase: a, duration: 100 h}\n  - {phase: b, duration: 200 h}\n"


def test_parts_of_different_laws_and_clocks_keep_their_own_chances():
    model = relcore.loads(
        HEAD
        + """
parts:
  p: {rate: 1e-3 /h}
  q: {model: weibull, shape: 2, scale: 500 h}
  r: {probability: 0.25}
  s: {rate: 2e-3 /h}
  t: {probability: 0.5}
objectives:
  o: {needs: {a: "all(p, q, s, any(r, t))", b: "any(p, q)"}}
"""
    )
    p_a, p_b = math.exp(-0.1), math.exp(-0.3)
    q_a, q_b = math.exp(-0.04), math.exp(-0.36)
    either = p_a * q_a - (p_a - p_b) * (q_a - q_b)
    expected = either * math.exp(-0.2) * (1 - 0.25 * 0.5)
    assert relcore.predict(model).objectives["o"].reliability == close(expected, 1e-13)


def test_constant_parts_take_no_room_for_each_sample_in_each_phase():
    parts, phases, points = 50, 100, 4000
    names = [f"p{n}" for n in range(parts)]
    model = relcore.loads(
        "relcore: 1\nparameters: {varied: 1 FIT}\nmission:\n"
        + "".join(f"  - {{phase: f{n}, duration: 10 h}}\n" for n in range(phases))
        + "parts:\n  u: {rate: varied}\n"
        + "".join(f"  {name}: {{rate: 1 FPMH}}\n" for name in names)
        + f"objectives:\n  o:\n    needs: all(u, {', '.join(names)})\n"
    )
    values = {"varied": [n * 1e-7 for n in range(points)]}
    relcore.sweep(model, values)  # so that loading kernels is not counted
    tracemalloc.start()
    try:
        swept = relcore.sweep(model, values)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * parts * phases * points
    last = swept.as_json()["rows"][-1]["objectives"]["o"]
    assert last["reliability"] == close(math.exp(-0.05 - 0.3999), 1e-12)


PLUGIN = """
from dataclasses import dataclass
import relcore

@dataclass(frozen=True)
class Turning:
    turn: relcore.Hours

    def cumulative_hazard(self, age):
        return 1e-3 * float(age) if age < self.turn else -1.0

@relcore.hookimpl
def relcore_component_models():
    return {"turning": Turning}
"""
TURNING = """parameters: {last: 1000 h}
parts:
  p: {model: turning, turn: 2000 h}
  q: {model: turning, turn: last}
objectives:
  o: {needs: "all(p, q)"}
"""


def test_a_law_is_asked_with_plain_numbers_and_blamed_on_its_own_line(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "m.yaml").write_text(HEAD + TURNING)
    command = "--plugin", "mine.py", "predict", "m.yaml"
    found = run_json(*command, cwd=tmp_path)
    assert found["objectives"]["o"]["reliability"] == close(math.exp(-0.6), 1e-13)
    refused = run(*command, "--set", "last=150 h", cwd=tmp_path, status=2)
    assert "m.yaml:8: the cumulative hazard of 'turning' is negative" in refused.stderr
