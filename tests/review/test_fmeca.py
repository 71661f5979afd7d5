"""The FMECA against an enumeration of every way that a small system can end."""

import csv
import itertools
import math

import openpyxl
import pytest
from support import close, run, run_json

import relcore

MODEL = """
relcore: 1
mission:
  - {phase: early, duration: 1000 h}
  - {phase: late, duration: 3000 h}
parts:
  valve: {rate: 1e-4 /h, modes: {weeps: 0.2, leaks: 0.3, blocked: 0.5}}
  squib: {probability: 0.1, phase: late}
  camera: {rate: 5e-5 /h}
  spare: {rate: 1e-5 /h}
objectives:
  fed:
    fails_when: any(valve[1].leaks, valve[2].leaks, all(valve[1].blocked, valve[2].blocked), squib)
  seen:
    needs:
      early: all(camera, any(2 * valve))
      late: any(camera, squib)
"""


def fates(rate, modes):
    early, whole = math.exp(-rate * 1000), math.exp(-rate * 4000)
    by_phase = {"early": 1 - early, "late": early - whole}
    found = {(p, m): chance * share for p, chance in by_phase.items() for m, share in modes.items()}
    return {**found, None: whole}


VALVE = fates(1e-4, {"weeps": 0.2, "leaks": 0.3, "blocked": 0.5})
ITEMS = [VALVE, VALVE, {("late", None): 0.1, None: 0.9}, fates(5e-5, {None: 1})]
PLACES = {"valve[1-2]": 0, "squib": 2, "camera": 3}


def fed_is_lost(first, second, squib, camera):
    modes = [valve and valve[1] for valve in (first, second)]
    return "leaks" in modes or modes == ["blocked", "blocked"] or bool(squib)


def seen_is_lost(first, second, squib, camera):
    early = [bool(item) and item[0] == "early" for item in (first, second, camera)]
    return early[2] or (early[0] and early[1]) or bool(camera and squib)


def chance(lost, items):
    return sum(
        math.prod(item[fate] for item, fate in zip(items, state, strict=True))
        for state in itertools.product(*items)
        if lost(*state)
    )


def disagreements(result, rules):
    found = []
    for row in result.rows:
        if row.item not in PLACES:
            continue
        place, event = PLACES[row.item], (row.phase, row.mode)
        assert row.probability == close(ITEMS[place][event])
        without = dict(ITEMS[place])
        without[None] += without.pop(event)
        for name, lost in rules.items():
            share = 1 - chance(lost, [*ITEMS[:place], without, *ITEMS[place + 1 :]]) / chance(
                lost, ITEMS
            )
            alone = lost(*(event if index == place else None for index in range(4)))
            effect = "lost" if alone else "degraded" if share > 1e-12 else "none"
            if row.effects[name] != (effect, pytest.approx(share, abs=1e-12)):
                found.append((row.item, event, name))
    return found


def test_every_row_agrees_with_the_enumeration():
    result = relcore.fmeca(relcore.loads(MODEL))
    assert len(result.rows) == 6 + 1 + 2 + 2
    assert disagreements(result, {"fed": fed_is_lost, "seen": seen_is_lost}) == []
    assert result.single_points == {
        "fed": ["valve[1].leaks", "valve[2].leaks", "squib"],
        "seen": ["camera"],
    }
    assert {e.effect for r in result.rows if r.item == "spare" for e in r.effects.values()} == {
        "none"
    }


def test_the_enumeration_catches_a_model_that_ignores_phases():
    broken = relcore.loads(MODEL.replace("early: all(camera, any(2 * valve))\n      ", ""))
    assert disagreements(relcore.fmeca(broken), {"seen": seen_is_lost})


def small(objective, extra=""):
    return relcore.fmeca(
        relcore.loads(
            "relcore: 1\nmission: 1 h\nparts: {a: {probability: 0.1}, b: {probability: 0.2}}\n"
            f"{extra}\nobjectives:\n  o:\n    {objective}\n"
        )
    )


def effects(result):
    return {row.item: row.effects["o"].effect for row in result.rows}


def test_copies_share_a_row_only_if_they_fare_alike():
    found = effects(small("needs: all(a[1], any(a[2], a[3]), 2 * b)"))
    assert found == {"a[1]": "lost", "a[2-3]": "degraded", "b[1-2]": "lost"}


def test_a_common_cause_is_a_single_point():
    result = small("needs: any(2 * a)", "common_causes: {both: {members: 2 * a, beta_factor: 0.1}}")
    assert result.single_points == {"o": ["both(a[1], a[2])"]}


def test_a_failure_that_hides_another():
    assert effects(small("fails_when: all(a, not(b))")) == {"a": "lost", "b": "masks"}


def test_single_points_under_a_condition():
    launch = "outcomes: {launch: {two: 0.9, one: 0.1}}"
    needs = "needs: any(a, all(launch.two, b))"
    assert small(needs, launch).single_points == {"o": []}
    assert small(f"{needs}\n    given: launch.one", launch).single_points == {"o": ["a"]}


def test_the_switch_of_a_standby_group_has_a_row():
    result = small("needs: standby(a, b, switch=0.9)")
    assert effects(result) == dict.fromkeys(["a", "b", "standby(a, b).switch"], "degraded")
    assert result.rows[-1].probability == close(0.1)
    assert not [warning for warning in result.warnings if "approximation" in warning]


def test_names_stay_text_in_a_csv_and_a_workbook(tmp_path):
    (model := tmp_path / "m.yaml").write_text(
        'relcore: 1\nmission: 1 h\nparts:\n  "=1+1": {rate: 1 FIT, description: "@SUM(A1)"}\n'
        '  "<script>": {rate: 1 FIT}\nobjectives:\n  o:\n    needs: all("=1+1", "<script>")\n'
    )
    assert run_json("fmeca", model, "-o", tmp_path / "f.csv")["single_points"] == {
        "o": ["=1+1", "<script>"]
    }
    rows = list(csv.reader((tmp_path / "f.csv").read_text().splitlines()))
    assert (rows[1][0], rows[1][-1], rows[2][0]) == ("'=1+1", "'@SUM(A1)", "<script>")
    run("fmeca", model, "-o", tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    assert [cell.value for cell in book.worksheets[0]["A"][1:3]] == ["=1+1", "<script>"]
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
