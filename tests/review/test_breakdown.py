"""Rates and reliabilities by assembly."""

import math

import openpyxl
import pytest
from support import close, run_json

import relcore

ASSEMBLIES = """
relcore: 1
mission: 8760 h
parts:
  s: {rate: 2 FIT, count: 10}
  m: {rate: 30 FIT}
  n: {rate: 50 FIT}
blocks:
  b1: all(s,m)
  b2: all(n)
objectives:
  sys: {needs: "all(b1,b2)"}
  board1: {needs: b1}
"""
NESTED = """
relcore: 1
mission:
  - {phase: launch, duration: 100 h}
  - {phase: ops, duration: 900 h}
rules: [{when: {phase: launch, part: cpu}, multiply: 11}]
parts:
  cpu: {rate: 1e-4 /h}
  clock: {rate: 1e-5 /h, shared: true}
  wheel: {model: weibull, shape: 2, scale: 5000 h}
blocks:
  lane: all(cpu, clock)
  voted: at_least(2, 3 * lane)
  spared: standby(2 * wheel)
  twice: all(voted, clock)
objectives:
  works: {needs: "all(twice, spared)"}
"""


def test_each_board_has_its_rate(tmp_path):
    (tmp_path / "m.yaml").write_text(ASSEMBLIES)
    items = run_json("breakdown", "m.yaml", "-o", "b.xlsx", cwd=tmp_path)["items"]
    rates = {name: item["rate_fit"] for name, item in items.items()}
    assert rates == close({"b1": 50, "b2": 50, "s": 20, "m": 30, "n": 50})
    assert items["b1"]["reliability"] == close(math.exp(-50e-9 * 8760))
    assert (items["m"]["share"], items["b1"]["mtbf_hours"]) == close((0.3, 2e7))
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx").worksheets[0]
    assert [row[:3] for row in sheet.values][1:4] == [
        ("b1", 1, None),
        ("m", 2, "b1"),
        ("s", 2, "b1"),
    ]


def test_copies_count_and_what_is_shared_counts_once():
    result = relcore.breakdown(relcore.loads(NESTED))
    rates = {name: item.rate_fit * 1e-9 for name, item in result.items.items()}
    expected = {"cpu": 2e-4, "clock": 1e-5, "wheel": 4e-5, "lane": 2.1e-4, "spared": 8e-5}
    assert rates == close(expected | {"voted": 6.1e-4, "twice": 6.1e-4})
    assert result.total.rate_fit == close(6.9e5)
    assert result.items["lane"].share == close(6.1 / 6.9)
    cpu = math.exp(-0.2)
    assert result.reliability("twice") == close((3 * cpu**2 - 2 * cpu**3) * math.exp(-0.01))
    assert 1 - math.expm1(-0.04) ** 2 < result.reliability("spared") < 1
    early = relcore.breakdown(relcore.loads(NESTED), at="100 h")
    assert early.items["cpu"].rate_fit == close(1.1e6)


def test_a_common_cause_is_not_counted_twice_in_the_reliability():
    model = relcore.loads(
        "relcore: 1\nmission: 1000 h\nparts: {a: {rate: 1e-4 /h}}\nblocks: {both: all(2 * a)}\n"
        "common_causes: {lot: {members: 2 * a, beta_factor: 0.5}}\nobjectives: {o: {needs: both}}"
    )
    assert relcore.breakdown(model).reliability("both") == close(math.exp(-0.15))


def test_a_mission_of_no_length_is_refused():
    with pytest.raises(relcore.RelcoreError, match="no length"):
        relcore.breakdown(relcore.loads(ASSEMBLIES), at=0)


@pytest.mark.parametrize("members", ["every: a", 'members: ["pair[1].a[1]", "pair[1].a[2]"]'])
def test_a_copied_block_has_the_common_cause_of_its_copies(members):
    model = relcore.loads(
        "relcore: 1\nmission: 1000 h\nparts: {a: {rate: 1e-4 /h}}\nblocks: {pair: any(2 * a)}\n"
        f"common_causes: {{lot: {{{members}, beta_factor: 0.2}}}}\n"
        "objectives: {o: {needs: any(2 * pair)}}"
    )
    expected = math.exp(-0.02) * (1 - math.expm1(-0.08) ** 2)
    assert relcore.breakdown(model).reliability("pair") == close(expected)


def test_what_sets_off_a_trigger_is_listed_and_reaches_a_copy():
    text = (
        "relcore: 1\nmission: 1000 h\nparts: {supply: {rate: 1e-3 /h}, a: {rate: 2e-4 /h}}\n"
        "triggers: [{when: supply, fails: %s}]\n"
    )
    one = relcore.breakdown(relcore.loads(text % "2 * a" + "objectives: {o: {needs: any(2 * a)}}"))
    assert one.total.contents == {"supply": 1, "a": 2}
    assert one.total.rate_fit == close(1.4e6)
    assert one.reliability("a") == close(math.exp(-1.2))
    own = 'blocks: {lane: "all(a, supply)"}\nobjectives: {o: {needs: any(2 * lane)}}'
    assert relcore.breakdown(relcore.loads(text % "a" + own)).items["supply"].quantity == 2
