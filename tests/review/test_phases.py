"""A failure that is fatal in one phase only is ranked by its chance in that phase."""

import math

from support import close

import relcore

MODEL = """
relcore: 1
mission:
  - {phase: deploy, duration: 100 h}
  - {phase: ops, duration: 30000 h}
parts:
  deployer: {rate: 1000 FIT}
  bus: {rate: 1000 FIT}
objectives:
  mission: {needs: {deploy: deployer, ops: bus}, severity: 1}
"""


def test_critical_items_count_only_the_fatal_phases():
    bus, deployer = relcore.fmeca(relcore.loads(MODEL)).as_json()["critical_items"]
    assert bus["probability"] == close(-math.expm1(-0.0301))
    assert bus["reason"] == "single point of failure for mission"
    assert deployer["probability"] == close(-math.expm1(-1e-4))
    assert deployer["reason"] == "single point of failure for mission (in deploy)"


def test_so_does_the_matrix():
    matrix = relcore.fmeca(relcore.loads(MODEL)).as_json()["criticality_matrix"]
    assert {level: row["1"] for level, row in matrix.items() if row["1"]} == {"C": 1, "E": 1}
