"""Severity, criticality numbers, critical items, and bills opened into their parts."""

import json
import math
import re

import pytest
from support import close

import relcore

BILL = """Designator,Description,FIT
C1-C3,Ceramic capacitor,10
C4,Tantalum capacitor,30
R1 R2,Film resistor,5
U1,Microcontroller,100
Y1,Crystal,40
H1,Mounting hole,
"""
MODEL = """
relcore: 1
mission:
  - {phase: launch, duration: 100 h}
  - {phase: ops, duration: 9900 h}
rules: [%s]
parts:
  board:
    model: bom
    file: board.csv
    modes: {dead: 1, pulls_bus: {effect: shorts the bus, detection: bus voltage}}
    part_modes: [%s]
  bus: {rate: 50 FIT}
blocks:
  computers: any(2 * board)
objectives:
  works:
    needs: all(bus, computers, no(board[1].pulls_bus), no(board[2].pulls_bus))
    severity: 1
"""
ENTRIES = (
    "{class: capacitor, mode: open, becomes: harmless}, "
    "{parts: C3-C4, mode: short, becomes: pulls_bus, cause: cracked}"
)
HARMLESS, PULLS = 30 * 0.22 + 30 * 0.32, 10 * 0.49 + 30 * 0.57
VALVE = """
relcore: 1
mission: 1000 h
parts:
  valve:
    rate: 500 FIT
    detection: telemetry
    modes:
      leaks: {share: 0.3, cause: seat wear, effect: loses propellant, compensation: latch valve}
      blocked: {share: 0.7, waiver: RFW-7}
  pump: {rate: 1e-4 /h}
  lamp: {rate: 1 FIT}
  tank: {rate: 1 FIT}
blocks:
  feed: all(valve, any(2 * pump), tank)
objectives:
  fed: {needs: feed, severity: critical}
  dry: {needs: no(valve.leaks), severity: 1}
  lit: {needs: lamp, severity: 4}
claims:
  - {objective: fed, tolerates: 1, waive: [tank, valve]}
"""


@pytest.fixture
def load(tmp_path):
    def load(entries=ENTRIES, rules="", bill=BILL, change=("", "")):
        (tmp_path / "board.csv").write_text(bill)
        (tmp_path / "m.yaml").write_text((MODEL % (rules, entries)).replace(*change))
        return relcore.load(tmp_path / "m.yaml")

    return load


def test_severity_notes_and_derived_effects():
    found = relcore.fmeca(relcore.loads(VALVE)).as_json()
    rows = {(row["item"], row["mode"]): row for row in found["rows"]}
    keys = ("severity", "cause", "effect", "detection", "compensation", "next_effect")
    assert {name: [row[key] for key in keys] for name, row in rows.items()} == {
        ("valve", "leaks"): [
            1,
            "seat wear",
            "loses propellant",
            "telemetry",
            "latch valve",
            "feed fails",
        ],
        ("valve", "blocked"): [2, None, None, "telemetry", None, "feed fails"],
        ("pump[1-2]", None): [None, None, None, None, None, "feed still works"],
        ("lamp", None): [4, None, None, None, None, None],
        ("tank", None): [2, None, None, None, None, "feed fails"],
    }
    critical = [
        (c["item"], c["severity"], c["waiver"], c["waived"]) for c in found["critical_items"]
    ]
    assert critical == [
        ("valve", 1, "leaks: waived in the claim on fed; blocked: RFW-7", False),
        ("tank", 2, "waived in the claim on fed", True),
    ]


def test_criticality_numbers_and_the_matrix():
    found = relcore.fmeca(relcore.loads(VALVE)).as_json()
    numbers = {(m["item"], m["mode"]): m["criticality_number"] for m in found["modes"]}
    assert numbers["valve", "leaks"] == close(0.3 * 500e-9 * 1000)
    other_pump_decides = -math.expm1(-0.1) * math.exp(-501e-6)
    assert numbers["pump[1-2]", None] == close(other_pump_decides * 0.1)
    assert [(c["item"], c["category"]) for c in found["item_criticality"]][:2] == [
        ("valve", "1"),
        ("valve", "2"),
    ]
    matrix = found["criticality_matrix"]
    filled = {(level, key): n for level, row in matrix.items() for key, n in row.items() if n}
    assert filled == {("C", "no loss alone"): 1, ("E", "1"): 1, ("E", "2"): 2, ("E", "4"): 1}


def test_the_prediction_uses_what_a_part_does_to_its_board(load):
    total = (210 - HARMLESS) * 1e-5
    alive, dead = math.exp(-total), -math.expm1(-total) * (1 - PULLS / (210 - HARMLESS))
    expected = math.exp(-50e-5) * (alive**2 + 2 * alive * dead)
    assert relcore.predict(load()).objectives["works"].reliability == close(expected, 1e-12)


@pytest.mark.parametrize(
    "rules",
    [
        "",
        "{when: {class: capacitor, phase: launch}, multiply: 50}",
        "{when: {designator: C2}, multiply: 3}, {when: {mode: pulls_bus}, multiply: 2}",
    ],
)
@pytest.mark.parametrize("modes", ["dead: 1", "dead: 0.6, weak: 0.4"])
def test_the_parts_add_up_to_the_board(load, rules, modes):
    model = load(rules=rules, change=("dead: 1", modes))
    units, parts = (relcore.fmeca(model, level=level).rows for level in ("unit", "part"))
    harmful = [
        row for row in parts if row.part == "board" and row.effects["works"].effect != "none"
    ]
    assert all(row.designator for row in harmful)
    for figure in (lambda r: r.rate_fit, lambda r: r.probability, lambda r: r.effects["works"][1]):
        whole = sum(figure(row) for row in units if row.part == "board")
        assert sum(map(figure, harmful)) == close(whole)
    items = relcore.breakdown(model, level="part").items
    assert sum(row.rate_fit for row in harmful) == close(items["board"].rate_fit)
    c2 = sum(row.rate_fit for row in harmful if row.designator == "C2")
    assert c2 == close(items["board.C2"].rate_fit)


def test_each_part_has_its_published_modes(load):
    modes = {m.name: m for m in relcore.fmeca(load(), level="part").modes}
    assert sum(m.rate_fit for m in modes.values()) == close(210 + 50)
    rates = {name.removeprefix("board[1-2]."): m.rate_fit for name, m in modes.items()}
    expected = {"C1.open": 2.2, "C4.short": 17.1, "R2.open": 2.95, "U1.supply open": 12 / 1.01}
    assert {name: rates[name] for name in expected} == close(expected)
    assert rates["Y1.fails"] == close(40)
    assert not [name for name in rates if "H1" in name]
    short = modes["board[1-2].C4.short"]
    assert (short.next_effect, short.severity) == ("board fails: pulls_bus", 1)
    assert short.first.notes[:3] == ("cracked", None, "bus voltage")
    assert modes["board[1-2].C4.open"].end_effect == "none"


def test_single_points_agree_with_failing_each_part_in_turn(load):
    """The oracle is `predict`, with that mode of that part certain on one board of the two."""
    result = relcore.fmeca(load(), level="part")
    lost = set()
    for mode in (m for m in result.modes if m.first.designator):
        name = mode.first.designator
        # A share too small to matter keeps the other entries' modes in being.
        others = {"open": 1e-15, "short": 1e-15} | {mode.mode: 1}
        entries = f"{ENTRIES}, {{parts: {name}, modes: {json.dumps(others)}}}"
        rules = f"{{when: {{designator: {name}}}, multiply: 1e7}}"
        text = MODEL[MODEL.index("  bus: {") :]
        one_board = text.replace("2 * board", "board[1], spare").replace(
            ", no(board[2].pulls_bus)", ""
        )
        model = load(entries, rules, change=(text, f"  spare: {{rate: 0 FIT}}\n{one_board}"))
        if relcore.predict(model).objectives["works"].unreliability > 0.99:
            lost.add(f"board[1].{name}.{mode.mode}")
    assert lost == {"board[1].C3.short", "board[1].C4.short"}
    assert lost == {name for name in result.single_points["works"] if name.startswith("board[1]")}


def test_other_terms_of_a_board_keep_a_row(tmp_path):
    (tmp_path / "board.csv").write_text(BILL)
    (tmp_path / "m.yaml").write_text(
        "relcore: 1\nmission: 1 y\nobjectives: {works: {needs: board}}\n"
        "parts: {board: {terms: [{model: bom, file: board.csv}, {rate: 90 FIT}]}}\n"
    )
    rows = relcore.fmeca(relcore.load(tmp_path / "m.yaml"), level="part").rows
    assert (rows[-1].item, rows[-1].rate_fit) == ("board", close(90))
    assert sum(row.rate_fit for row in rows) == close(300)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{parts: [C1, C9], becomes: harmless}", "m.yaml:12: C9 in this entry matches no fitted"),
        ("{class: relay, becomes: harmless}", "this entry matches no fitted part"),
        ("{parts: R1, mode: opn, becomes: harmless}", "unknown mode 'opn'; did you mean 'open'"),
        ("{parts: R1, becomes: pull_bus}", "did you mean 'pulls_bus'"),
        ("{parts: R1, mode: open}", "this entry says nothing"),
        ("{parts: [], becomes: harmless}", "`parts` is empty"),
        ("{parts: U1, modes: {latchup: 0.5}}", "must add up to 1, not 0.5"),
    ],
)
def test_a_bad_entry(load, entry, message):
    with pytest.raises(relcore.RelcoreError, match=re.escape(message)):
        load(entry)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("severity: 4", "severity: 5", "a severity is one of 1 (catastrophic)"),
        ("cause: seat", "couse: seat", "did you mean 'cause'"),
        ("lamp: {rate: 1 FIT", "lamp: {rate: 1 FIT, modes: {out: {cause: age}}", "needs a `share`"),
        ("lamp: {rate: 1 FIT", "lamp: {rate: 1 FIT, part_modes: []", "this part has no bill"),
    ],
)
def test_a_bad_model(old, new, message):
    with pytest.raises(relcore.RelcoreError, match=re.escape(message)):
        relcore.loads(VALVE.replace(old, new))


def test_a_mode_has_one_summary_though_its_copies_fare_alike_in_only_some_phases():
    model = relcore.loads("""
relcore: 1
mission: [{phase: early, duration: 1 y}, {phase: late, duration: 1 y}]
parts: {a: {rate: 1000 FIT}}
objectives: {first: {needs: {early: "a[1]"}}, either: {needs: "any(2 * a)"}}
""")
    result = relcore.fmeca(model)
    assert len({row.item for row in result.rows}) == 3
    rates = {mode.item: mode.rate_fit for mode in result.modes}
    assert rates == close({"a[1]": 1000, "a[2]": 1000})


def test_a_spares_criticality_number_is_not_that_of_a_unit_in_use():
    """Both must fail, so each number is about the pair's chance of loss, (rate t)^2 / 2."""
    model = relcore.loads(
        "relcore: 1\nmission: 1000 h\nparts: {a: {rate: 1e-6 /h}}\n"
        "objectives: {o: {needs: standby(2 * a)}}"
    )
    numbers = {mode.item: mode.criticality_number for mode in relcore.fmeca(model).modes}
    assert [numbers["a[1]"], numbers["a[2]"]] == close([5e-7, 5e-7], 1e-2)
